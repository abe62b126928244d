/* Recursive doubling among any number p of participants, in ceil(log2 p) rounds.
 *
 * The rounds follow the default bracketing: each joins two neighbouring ranges, and everyone in
 * either gets what the other range has. One range may be up to twice as long as the other, so a
 * participant receives once and sends up to twice. For p = 5:
 *
 *     round 0    0 | 1                  0 <-> 1
 *     round 1    0 1 | 2      3 | 4     0 <-> 2, 2 -> 1; 3 <-> 4
 *     round 2    0 1 2 | 3 4            0 <-> 3, 1 <-> 4, 3 -> 2 */
#ifndef HS_DOUBLING_H
#define HS_DOUBLING_H

#include "common.h"

/* Of the ranges [first, middle) and [middle, end). No two joins have the same middle. */
typedef struct {
    int first, middle, end;
} hs_join;

#define HS_MOST_ROUNDS 31
int hs_doubling_rounds(int size);

/* The join that `rank` takes part in. Its middle is its end if `rank` sits this round out. */
hs_join hs_join_in_round(int size, int round, int rank);

static inline int hs_join_source(hs_join join, int rank)
{
    return rank < join.middle ? join.middle + (rank - join.first) % (join.end - join.middle)
                              : join.first + (rank - join.middle) % (join.middle - join.first);
}

/* Whom `rank` sends to first (0) or second (1), or -1. */
static inline int hs_join_target(hs_join join, int rank, int turn)
{
    bool is_lower = rank < join.middle;
    int target = is_lower ? rank + (1 + turn) * (join.middle - join.first)
                          : rank - (join.middle - join.first) + turn * (join.end - join.middle);
    return target < (is_lower ? join.end : join.middle) ? target : -1;
}

/* The middle of the first join that holds two different ranks. */
int hs_middle_between(int size, int lower, int higher);

int hs_round_of_join(int size, int middle);

#endif
