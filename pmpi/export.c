#include "export.h"

#include <ctype.h>

const hs_listed *hs_last_listed;
hs_is_in_force *hs_is_in_force_in_front;

void hs_find_c_ways(void)
{
    for (const hs_listed *l = hs_last_listed; l && !hs_is_in_force_in_front; l = l->before)
        if (l->name.text[0] == 'M' && islower(l->name.text[5]))
            hs_find_global_way(l->ways, &l->name);
}
