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

int hs_doubling_rounds(int size);

/* The join that `rank` takes part in. Its middle is its end if `rank` sits this round out. */
hs_join hs_join_in_round(int size, int round, int rank);

static inline int hs_join_source(hs_join join, int rank)
{
    return rank < join.middle ? join.middle + (rank - join.first) % (join.end - join.middle)
                              : join.first + (rank - join.middle) % (join.middle - join.first);
}

#endif
