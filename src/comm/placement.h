/* Which ranks of a communicator share a host. Hosts are numbered by their lowest rank, so that
 * the order does not depend on their names. No MPI here. */
#ifndef HS_PLACEMENT_H
#define HS_PLACEMENT_H

#include "common.h"

typedef struct {
    int hosts;
    int per_host, fewest; /* the most ranks on any one, and the fewest */
    int host, local_rank; /* of this rank */
    int local_size;
    int *members; /* all ranks, host by host */
    int *first;   /* where each host starts in `members`, and where the last one ends */
    int *host_of; /* by rank */
} hs_placement;

/* The integers that a placement keeps. */
static inline size_t hs_placement_words(int size)
{
    return 3 * (size_t)size + 1;
}

/* `names` has one for each rank, `stride` bytes apart. `scratch` has room for twice `size`. */
hs_placement hs_placement_build(const uint64_t *names, size_t stride, int size, int rank,
                                int *words, int *scratch);

int hs_local_rank_of(const hs_placement *placement, int rank);

static inline int hs_host_size(const hs_placement *placement, int host)
{
    return placement->first[host + 1] - placement->first[host];
}

static inline int hs_host_member(const hs_placement *placement, int host, int local_rank)
{
    return placement->members[placement->first[host] + local_rank];
}

#endif
