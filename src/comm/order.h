/* A bracketing, shared out: which of its merges fall to each of this rank's groups, and which are
 * left for the rounds in which hosts exchange their partial results. No MPI here. */
#ifndef HS_ORDER_H
#define HS_ORDER_H

#include "comm/placement.h"
#include "schedule/bracketing.h"
#include "schedule/doubling.h"
#include "schedule/groups.h"

typedef struct {
    const hs_merge *first;
    int count;
} hs_merges;

/* The two sides bring `lower` and `upper` partial results, which the merges number in that order.
 * Both are 0 if this host sits the round out. */
typedef struct {
    hs_join join;
    int lower, upper;
    hs_merges merges;
} hs_round_across;

typedef struct {
    hs_merges of_group[HS_LEVELS]; /* between local ranks */
    /* The host's own, and then those that join its partial results in turn. With these a host
     * reduces all of its ranks, at the price of bits that depend on the placement. */
    hs_merges of_whole_host;
    const int *own_partials;   /* the local ranks at which this host's partial results lie */
    const int *first_partials; /* where each host's start among all of them, and where they end */
    hs_round_across *rounds;
    int round_count;
    int most_partials; /* in any host's message */
} hs_order;

static inline size_t hs_order_words(int size)
{
    size_t rounds = (size_t)hs_doubling_rounds(size) + 1;
    return 13 * ((size_t)size + 1) + rounds * sizeof(hs_round_across) / sizeof(int);
}

/* `words` must last. */
hs_order hs_order_build(const hs_merge *bracketing, int size, const hs_placement *placement,
                        const hs_groups *groups, int *words);

/* For hs_order_build: a merge of two of all hosts' partial results, and the join that does it. */
typedef struct {
    hs_merge partials;
    int middle;
} hs_merge_across;

/* Fills in the rounds, whose merges go into `room`. `scratch` has three words for each rank. */
void hs_order_across(hs_order *order, const hs_placement *placement, const hs_merge_across *merges,
                     hs_merge *room, int *scratch);

#endif
