/* Builds the collectives from a reduce-scatter and an allgather, slice by slice.
 *
 * Allreduce is one after the other. Reduce and broadcast are the cases in which one block holds
 * the whole vector. A heavy block would cross the graph whole in each of log p rounds
 * (Corollary 3), so it is instead reduced in equal shares and delivered, or the reverse. */
#ifndef HS_COMPOSE_H
#define HS_COMPOSE_H

#include "circulant/graph.h"

#define HS_BOUNDED_SCRATCH (16 * HS_MIB)
#define HS_UNBOUNDED_SCRATCH SIZE_MAX

typedef struct hs_engine {
    /* Optional: for a range of the call's buffers. The default is the paper's, in equal blocks. */
    void (*allreduce)(const hs_graph *graph, hs_span range);
    /* As their namesakes in graph.h, on the whole communicator. */
    void (*reduce_scatter)(const hs_graph *graph, const hs_buffer *in, const hs_span *blocks,
                           const hs_buffer *out);
    void (*allgather)(const hs_graph *graph, const hs_buffer *vector, const hs_span *blocks);
    /* Optional: cuts a range into one share a rank, if they should not be equal. */
    void (*share)(const hs_call *call, hs_span range, hs_span *shares);
    size_t scratch_limit; /* which sets the length of a slice */
    bool segmented;
    bool keeps_ragged_blocks; /* only reduce and broadcast treat a heavy block apart */
} hs_engine;

size_t hs_compose_scratch_bytes(const hs_engine *engine, const hs_call *call);
int hs_compose(const hs_engine *engine, const hs_call *call, const hs_skips *skips);

/* Slices need elements much smaller than themselves. */
static inline bool hs_sliceable(const hs_call *call)
{
    return call->unit <= HS_MIB;
}

#define HS_PAPER_ENGINE .reduce_scatter = hs_graph_reduce_scatter, .allgather = hs_graph_allgather
#define HS_COMPOSED_COLLECTIVES(run)                                                               \
    [HS_ALLREDUCE] = (run), [HS_REDUCE_SCATTER_BLOCK] = (run), [HS_REDUCE_SCATTER] = (run),        \
    [HS_REDUCE] = (run), [HS_ALLGATHER] = (run), [HS_ALLGATHERV] = (run), [HS_BCAST] = (run),      \
    [HS_BARRIER] = (run)
#define HS_DELIVERED_COLLECTIVES(run)                                                              \
    [HS_ALLTOALL] = (run), [HS_GATHER] = (run), [HS_SCATTER] = (run)

#endif
