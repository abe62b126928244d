#include "circulant/fold.h"

void hs_collect_vectors(const hs_graph *graph, char *vectors, size_t bytes)
{
    hs_span *blocks = graph->call->comm->tables.slice;
    for (int rank = 0; rank < graph->size; rank++)
        blocks[rank] = (hs_span){(size_t)rank * bytes, bytes};
    hs_buffer all = hs_packed(vectors);
    hs_graph_allgather(graph, &all, blocks);
}

static char *fold_host(const hs_call *call, int host, char *blocks, size_t stride, size_t bytes)
{
    const hs_placement *placement = &call->comm->placement;
    char *sum = blocks + (size_t)hs_host_member(placement, host, 0) * stride;
    for (int i = 1; i < hs_host_size(placement, host); i++)
        hs_reduce(&call->reduction, sum, sum,
                  blocks + (size_t)hs_host_member(placement, host, i) * stride, bytes);
    return sum;
}

void hs_fold_gathered(const hs_call *call, char *vectors, size_t stride)
{
    hs_span own = hs_call_own_block(call);
    if (own.bytes == 0)
        return;
    char *sum = fold_host(call, 0, vectors + own.start, stride, own.bytes);
    for (int host = 1; host < call->comm->placement.hosts; host++)
        hs_reduce(&call->reduction, sum, sum,
                  fold_host(call, host, vectors + own.start, stride, own.bytes), own.bytes);
    hs_write(&call->out, 0, own.bytes, sum);
}
