/* The algorithms of J. L. Träff, "Optimal, Non-pipelined Reduce-scatter and Allreduce Algorithms",
 * under the paper's names: rank r of p has the input V, the rotated vector R and the result W.
 *
 * A round has the skip s, and starts with s' live blocks. On the halving skips it keeps s of them,
 * so that `kept` is s, `live` is s', and the ranges below are those that the paper prints.
 * schedule.h has the general case. T arrives whole for `halving`, and in segments for `pipelined`.
 */
#include "circulant/rotation.h"

/* Algorithm 1. */
void hs_graph_reduce_scatter(const hs_graph *graph, const hs_buffer *V, const hs_span *blocks,
                             const hs_buffer *W)
{
    int r = graph->rank;
    int p = graph->size;
    hs_rotation R = hs_rotate(graph, V, blocks);
    for (int k = 0; k < graph->round_count; k++) {
        int s = graph->rounds[k].skip;
        int kept = graph->rounds[k].kept;
        int live = graph->rounds[k].live;
        int to = hs_rank_after(r, s, p);
        int from = hs_rank_before(r, s, p);

        /* Send(R[s .. s' - 1], to) || Recv(T[0 .. s' - s - 1], from) */
        hs_exchange round;
        hs_send_receive(&round, graph, hs_send(&R, kept, live, to),
                        hs_receive_to_add(&R, kept - s, live - s, from));

        /* R[i] = R[i] + T[i]. The last round leaves only R[0], which is W. */
        for (hs_arrival T; hs_exchange_next(&round, &T);)
            hs_add(&R, &T, kept == 1 ? W : NULL);
    }
    if (p == 1) {
        hs_buffer own = hs_view(V, blocks[0].start);
        hs_transfer(W, &own, blocks[0].bytes);
    }
}

/* The allgather: the same rounds backwards, with the to- and from-ranks swapped. */
void hs_graph_allgather(const hs_graph *graph, const hs_buffer *W, const hs_span *blocks)
{
    int r = graph->rank;
    int p = graph->size;
    hs_rotation R = hs_rotate(graph, W, blocks);
    for (int k = graph->round_count - 1; k >= 0; k--) {
        int s = graph->rounds[k].skip;
        int kept = graph->rounds[k].kept;
        int live = graph->rounds[k].live;
        int to = hs_rank_before(r, s, p);
        int from = hs_rank_after(r, s, p);

        /* Send(R[0 .. s' - s - 1], to) || Recv(R[s .. s' - 1], from) */
        hs_exchange round;
        hs_send_receive(&round, graph, hs_send(&R, kept - s, live - s, to),
                        hs_receive(&R, kept, live, from));
        for (hs_arrival T; hs_exchange_next(&round, &T);)
            hs_keep(&R, &T);
    }
}

/* Algorithm 2: the rounds of Algorithm 1 into this rank's block of W, and then the allgather's. */
void hs_graph_allreduce(const hs_graph *graph, const hs_buffer *V, const hs_span *blocks,
                        const hs_buffer *W)
{
    hs_buffer own = hs_view(W, blocks[graph->rank].start);
    hs_graph_reduce_scatter(graph, V, blocks, &own);
    hs_graph_allgather(graph, W, blocks);
}
