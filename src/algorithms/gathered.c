/* gathered: a small allreduce as the paper's allgather and a local reduction.
 *
 * Cost: ceil(log2 p) rounds, half of Algorithm 2's, but p - 1 whole vectors each way.
 * Limit: 1 MiB for all vectors together. */
#include "algorithms/algorithm.h"
#include "circulant/fold.h"

static size_t vectors_bytes(const hs_call *call)
{
    return call->bytes * (size_t)call->comm->size;
}

static int allreduce(const hs_call *call)
{
    hs_graph graph = hs_graph_open(call, &hs_halving_skips, vectors_bytes(call));
    hs_read(&call->in, 0, call->bytes, graph.held + (size_t)graph.rank * call->bytes);
    hs_collect_vectors(&graph, graph.held, call->bytes);
    hs_fold_gathered(call, graph.held, call->bytes);
    return hs_comm_finish(call->comm);
}

static size_t scratch_bytes(const hs_call *call)
{
    return 3 * vectors_bytes(call);
}

const hs_algorithm hs_gathered = {
    .name = "gathered",
    .summary = "a small allreduce as an allgather and a local reduction",
    .run = {[HS_ALLREDUCE] = allreduce},
    .needs = HS_NEEDS_LINK,
    .accepts = hs_gatherable,
    .scratch_bytes = scratch_bytes,
};
