/* The circulant schedules of J. L. Träff, "Optimal, Non-pipelined Reduce-scatter and Allreduce
 * Algorithms", as plain integers.
 *
 * Rank r of p numbers blocks relative to itself: block i is bound for rank (r + i) mod p. A round
 * starts with `live` blocks (the paper's s') and has a `skip` (s). It keeps the first
 * kept = max(skip, live - skip) blocks, sends [kept, live) to rank r + skip, and adds what rank
 * r - skip sends into [kept - skip, live - skip). Where live <= 2 skip this is Algorithm 1 as
 * printed; the general form covers all of Corollary 2. The allgather runs the rounds backwards.
 *
 * For p = 22 the halving skips are 11, 6, 3, 2, 1, and the rounds send blocks [11, 22), [6, 11),
 * [3, 6), [2, 3) and [1, 2).
 *
 * Invariants: all ranks have the same schedule; a round's sent and received ranges are disjoint;
 * each block but 0 is sent exactly once; there are at most p - 1 rounds. */
#ifndef HS_SCHEDULE_H
#define HS_SCHEDULE_H

#include "common.h"

#define HS_MAX_LISTED_SKIPS 256

typedef enum {
    HS_SKIPS_HALVING,
    HS_SKIPS_DOUBLING,
    HS_SKIPS_LINEAR,
    HS_SKIPS_SQRT,
    HS_SKIPS_LIST
} hs_skip_kind;

typedef struct {
    hs_skip_kind kind;
    int count;
    int list[HS_MAX_LISTED_SKIPS]; /* strictly decreasing; skips of p and more are passed over */
} hs_skips;

typedef struct {
    int skip, kept, live;
} hs_round;

extern const hs_skips hs_halving_skips, hs_linear_skips;

/* The smallest distance below `size` that is no sum of different skips, or 0 if there is none. */
int hs_skips_unreachable(const hs_skips *skips, int size);

/* Fills `rounds`, which has room for size - 1, and returns their number. The skips must reach
 * every distance. */
int hs_schedule_build(const hs_skips *skips, int size, hs_round *rounds);

/* (rank + distance) mod size and (rank - distance) mod size, for 0 <= distance <= size. */
static inline int hs_rank_after(int rank, int distance, int size)
{
    return distance < size - rank ? rank + distance : distance - (size - rank);
}

static inline int hs_rank_before(int rank, int distance, int size)
{
    return rank >= distance ? rank - distance : rank + (size - distance);
}

static inline bool hs_round_sends(const hs_round *round, int block)
{
    return block >= round->kept && block < round->live;
}

#endif
