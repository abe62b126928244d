/* halving: the paper's algorithms, one PMPI_Sendrecv a round, for every collective.
 *
 * Cost: ceil(log2 p) rounds and p - 1 blocks each way, twice that for allreduce and for a large
 * reduce or broadcast. Memory: address space for four vectors, of which it touches about one. */
#include "algorithms/algorithm.h"
#include "circulant/compose.h"

static const hs_engine engine = {HS_PAPER_ENGINE, .scratch_limit = HS_UNBOUNDED_SCRATCH,
                                 .keeps_ragged_blocks = true};

static int compose(const hs_call *call)
{
    return hs_compose(&engine, call, call->method.skips);
}

static size_t scratch_bytes(const hs_call *call)
{
    return hs_compose_scratch_bytes(&engine, call);
}

const hs_algorithm hs_halving = {
    .name = "halving",
    .summary = "the paper's schedule, one MPI_Sendrecv a round",
    .run = {HS_COMPOSED_COLLECTIVES(compose), HS_DELIVERED_COLLECTIVES(compose)},
    .needs = HS_NEEDS_LINK,
    .keeps_rank_order = true,
    .scratch_bytes = scratch_bytes,
};
