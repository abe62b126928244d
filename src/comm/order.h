/* A bracketing, shared out: which of its merges fall to each of this rank's groups, and which are
 * left for after the hosts have exchanged their partial results. No MPI here. */
#ifndef HS_ORDER_H
#define HS_ORDER_H

#include "comm/placement.h"
#include "schedule/bracketing.h"
#include "schedule/groups.h"

typedef struct {
    const hs_merge *first;
    int count;
} hs_merges;

typedef struct {
    hs_merges of_group[HS_LEVELS]; /* between local ranks */
    /* The host's own, and then those that join its partial results in turn. With these a host
     * reduces all of its ranks, at the price of bits that depend on the placement. */
    hs_merges of_whole_host;
    const int *own_partials;   /* the local ranks at which this host's partial results lie */
    const int *first_partials; /* where each host's start among all of them, and where they end */
    hs_merges across;          /* between those */
} hs_order;

static inline size_t hs_order_words(int size)
{
    return 12 * ((size_t)size + 1);
}

/* `words` must last. */
hs_order hs_order_build(const hs_merge *bracketing, int size, const hs_placement *placement,
                        const hs_groups *groups, int *words);

#endif
