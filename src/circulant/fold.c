#include "circulant/fold.h"

void hs_collect_vectors(const hs_graph *graph, char *vectors, size_t bytes)
{
    hs_span *blocks = graph->call->comm->tables.slice;
    for (int rank = 0; rank < graph->size; rank++)
        blocks[rank] = (hs_span){(size_t)rank * bytes, bytes};
    hs_buffer all = hs_packed(vectors);
    hs_graph_allgather(graph, &all, blocks);
}

void hs_fold_gathered(const hs_call *call, char *vectors, size_t stride)
{
    hs_span own = hs_call_own_block(call);
    if (own.bytes == 0)
        return;
    const hs_merge *merges = call->comm->tables.bracketing;
    for (const hs_merge *m = merges; m < merges + call->comm->size - 1; m++) {
        char *left = vectors + own.start + (size_t)m->left * stride;
        hs_reduce(&call->reduction, left, left, vectors + own.start + (size_t)m->right * stride,
                  own.bytes);
    }
    hs_write(&call->out, 0, own.bytes, vectors + own.start);
}
