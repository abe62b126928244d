/* A build's side of attach.h. */
#include "export.h"
#include "fortran_sentinels.h"

#include <ctype.h>
#include <halfskip.h>
#include <string.h>

static void *function_named(const char *name)
{
    const hs_listed *l = hs_last_listed;
    while (l && strcmp(l->name.text, name) != 0)
        l = l->before;
    if (l && (name[0] == 'm' || isupper(name[5]))) /* so a caller in Fortran, who may be new */
        hs_find_fortran_sentinels();
    return l ? l->name.ours : NULL;
}

HALFSKIP_EXPORT hs_attach halfskip_attach;

hs_function_named *halfskip_attach(const char *version, hs_is_in_force *is_in_force)
{
    if (strcmp(version, HALFSKIP_VERSION) != 0)
        return NULL;
    hs_is_in_force_in_front = is_in_force;
    hs_see_c_profilers();
    hs_see_fortran_profilers();
    hs_see_who_watches();
    return function_named;
}
