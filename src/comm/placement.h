/* Which ranks of a communicator share a host. Hosts are numbered by their lowest rank, so that
 * the order does not depend on their names. No MPI here. */
#ifndef HS_PLACEMENT_H
#define HS_PLACEMENT_H

#include "common.h"

typedef struct {
    int hosts;
    int per_host;         /* the most ranks on any one */
    int host, local_rank; /* of this rank */
    int local_size;
    int *members; /* all ranks, host by host; null on a single host */
    int *first;   /* where each host starts in `members`, and where the last one ends */
} hs_placement;

/* The integers that hs_placement_build needs. */
static inline size_t hs_placement_words(int size)
{
    return 2 * (size_t)size + 1;
}

/* `names` has one for each rank, `stride` bytes apart. `words` becomes `members`, unless there is
 * only one host. */
hs_placement hs_placement_build(const uint64_t *names, size_t stride, int size, int rank,
                                int *words);

static inline int hs_host_size(const hs_placement *placement, int host)
{
    return placement->members ? placement->first[host + 1] - placement->first[host]
                              : placement->per_host;
}

static inline int hs_host_member(const hs_placement *placement, int host, int local_rank)
{
    return placement->members ? placement->members[placement->first[host] + local_rank]
                              : local_rank;
}

#endif
