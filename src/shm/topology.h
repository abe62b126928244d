/* Where this process runs, from three files of each core. hwloc is not used, since a preloaded copy
 * would clash with the one inside the host. */
#ifndef HS_TOPOLOGY_H
#define HS_TOPOLOGY_H

#include "schedule/groups.h"

/* What cores `first` and `last` have in common, according to a directory like
 * /sys/devices/system/cpu. */
hs_locality hs_locality_of_cores(const char *directory, int first, int last);

/* For the cores that this process was allowed when this was first called. */
hs_locality hs_own_locality(void);

#endif
