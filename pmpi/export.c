#include "export.h"

#include <ctype.h>
#include <dlfcn.h>

const hs_listed *hs_last_listed;
hs_is_in_force *hs_is_in_force_in_front;

void hs_claim_process(void)
{
    hs_step_aside *step_aside = (hs_step_aside *)dlsym(RTLD_DEFAULT, HS_STEP_ASIDE);
    dlerror();
    if (step_aside)
        step_aside();
    for (const hs_listed *l = hs_last_listed; l && !hs_is_in_force_in_front; l = l->before)
        if (l->name.text[0] == 'M' && islower(l->name.text[5]))
            hs_find_global_way(l->ways, &l->name);
}
