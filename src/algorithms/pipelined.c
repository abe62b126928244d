/* pipelined: the paper's schedule in segments, reducing one while the next ones travel.
 *
 * Cost: the rounds and volume of `halving` for each slice of 4 or 8 MiB, and time linear in the
 * vector for any counts. Memory: at most 16 MiB. Limit: elements of up to 1 MiB. */
#include "algorithms/algorithm.h"
#include "circulant/compose.h"

static const hs_engine engine = {HS_PAPER_ENGINE, .scratch_limit = HS_BOUNDED_SCRATCH,
                                 .segmented = true};

static int compose(const hs_call *call)
{
    return hs_compose(&engine, call, call->method.skips);
}

static size_t scratch_bytes(const hs_call *call)
{
    return hs_compose_scratch_bytes(&engine, call);
}

const hs_algorithm hs_pipelined = {
    .name = "pipelined",
    .summary = "the paper's schedule in overlapped segments, in bounded memory",
    .run = {HS_COMPOSED_COLLECTIVES(compose), HS_DELIVERED_COLLECTIVES(compose)},
    .needs = HS_NEEDS_LINK,
    .keeps_rank_order = true,
    .segmented = true,
    .accepts = hs_sliceable,
    .scratch_bytes = scratch_bytes,
};
