/* The table of algorithms, which settings, statistics, tests, benchmark and tuner all walk.
 *
 * An algorithm gets only valid calls with at least two ranks and one byte. All that it says about
 * a call before running it must come out the same on every rank. */
#ifndef HS_ALGORITHM_H
#define HS_ALGORITHM_H

#include "call/call.h"

typedef struct {
    const char *name, *summary;
    int (*run[HS_COLLECTIVES])(const hs_call *call); /* null where it has none */
    unsigned needs;                                  /* HS_NEEDS_TEAM, HS_NEEDS_LINK */
    bool keeps_rank_order;                           /* can take non-commutative operators */
    bool segmented;                                  /* heeds the segment size */
    /* The rest is optional. */
    /* Only an algorithm that has scratch may look at the size of the vector in `accepts`. */
    bool (*accepts)(const hs_call *call);
    size_t (*scratch_bytes)(const hs_call *call);
    /* Whether it reduces in the call's order, and so can give the host's bits. */
    bool (*follows_order)(const hs_call *call);
} hs_algorithm;

#define HS_MAX_ALGORITHMS 16

extern const hs_algorithm *const hs_algorithms[];
extern const size_t hs_algorithm_count;

extern HS_HIDDEN const hs_algorithm hs_native;
extern const hs_algorithm hs_pipelined, hs_shared, hs_twolevel; /* the candidates in trials */

static inline uint32_t hs_row_of(const hs_algorithm *algorithm)
{
    uint32_t row = 0;
    while (hs_algorithms[row] != algorithm)
        row++;
    return row;
}

static inline bool hs_has(const hs_algorithm *algorithm, int collective)
{
    return algorithm == &hs_native || algorithm->run[collective];
}

static inline bool hs_can_take(const hs_algorithm *algorithm, const hs_call *call)
{
    return algorithm->run[call->arguments->collective] &&
           (!algorithm->accepts || algorithm->accepts(call));
}

#endif
