/* Shares the merges between hosts out among the rounds of recursive doubling. Each is done in the
 * first join that holds all hosts of its subtree, and so as early as it can be. */
#include "comm/order.h"

/* A join goes by its middle here. */
typedef struct {
    const int *first_partials;
    int hosts;
    int *merges_up_to; /* by middle: in that join and those with a lower one */
    int *merged_in;    /* by partial result: the join in which it is the right operand, or 0 */
} tally;

/* The partial results that a range of hosts has once it has done all its joins. */
static int partials_in(const tally *t, int first, int end)
{
    return t->first_partials[end] - t->first_partials[first] -
           (t->merges_up_to[end - 1] - t->merges_up_to[first]);
}

static void count_merges(const tally *t, const hs_merge_across *merges, int count)
{
    for (int middle = 0; middle < t->hosts; middle++)
        t->merges_up_to[middle] = 0;
    t->merged_in[0] = 0;
    for (const hs_merge_across *m = merges; m < merges + count; m++) {
        t->merged_in[m->partials.right] = m->middle;
        t->merges_up_to[m->middle]++;
    }
    for (int middle = 1; middle < t->hosts; middle++)
        t->merges_up_to[middle] += t->merges_up_to[middle - 1];
}

static int longest_message(const tally *t)
{
    int longest = 1;
    for (int middle = 1; middle < t->hosts; middle++) {
        hs_join join = hs_join_in_round(t->hosts, hs_round_of_join(t->hosts, middle), middle);
        int lower = partials_in(t, join.first, middle);
        int upper = partials_in(t, middle, join.end);
        longest = (int)hs_max((size_t)longest, (size_t)(lower > upper ? lower : upper));
    }
    return longest;
}

/* Renames the operands by their places among what the two sides bring. */
static void number_operands(const tally *t, hs_join join, hs_merge *merges, int count, int *places)
{
    int place = 0;
    for (int i = t->first_partials[join.first]; i < t->first_partials[join.end]; i++) {
        int middle = t->merged_in[i];
        if (middle <= join.first || middle >= join.end || middle == join.middle)
            places[i] = place++;
    }
    for (hs_merge *m = merges; m < merges + count; m++)
        *m = (hs_merge){places[m->left], places[m->right]};
}

void hs_order_across(hs_order *order, const hs_placement *placement, const hs_merge_across *merges,
                     hs_merge *room, int *scratch)
{
    int partials = order->first_partials[placement->hosts];
    tally t = {order->first_partials, placement->hosts, scratch, scratch + partials};
    hs_merge *firsts[HS_MOST_ROUNDS];
    count_merges(&t, merges, partials - 1);
    order->most_partials = longest_message(&t);
    order->round_count = hs_doubling_rounds(t.hosts);
    for (int k = 0; k < order->round_count; k++) {
        hs_join join = hs_join_in_round(t.hosts, k, placement->host);
        order->rounds[k] = (hs_round_across){.join = join, .merges.first = firsts[k] = room};
        if (join.middle == join.end)
            continue;
        order->rounds[k].lower = partials_in(&t, join.first, join.middle);
        order->rounds[k].upper = partials_in(&t, join.middle, join.end);
        room += t.merges_up_to[join.middle] - t.merges_up_to[join.middle - 1];
    }
    for (const hs_merge_across *m = merges; m < merges + partials - 1; m++) {
        int k = hs_round_of_join(t.hosts, m->middle);
        hs_round_across *round = &order->rounds[k];
        if (round->join.middle == m->middle && round->lower)
            firsts[k][round->merges.count++] = m->partials;
    }
    for (int k = 0; k < order->round_count; k++)
        number_operands(&t, order->rounds[k].join, firsts[k], order->rounds[k].merges.count,
                        scratch + 2 * partials);
}
