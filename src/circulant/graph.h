/* A circulant graph on some ranks of a communicator, and the collectives that step through its
 * rounds. `blocks` has an entry for each rank of the graph. */
#ifndef HS_GRAPH_H
#define HS_GRAPH_H

#include "call/call.h"

typedef struct {
    const hs_call *call;
    int rank, size;
    const int *peers; /* their ranks in the communicator; null if the graph spans it in order */
    const hs_round *rounds;
    int round_count;
    hs_segments segments; /* none at first, for one PMPI_Sendrecv a round */
    /* Scratch, each as long as all blocks together. Only non-commutative operators,
     * hs_graph_deliver and lanes use `held`. */
    char *work, *incoming, *held;
} hs_graph;

/* A graph on the whole communicator. It divides the start of the scratch into its three parts. */
hs_graph hs_graph_open(const hs_call *call, const hs_skips *skips, size_t part_bytes);

/* Makes it a graph on other ranks. This overwrites the schedule of any other graph. */
void hs_graph_span(hs_graph *graph, const hs_skips *skips, const int *peers, int rank, int size);

/* The same, on the rank of every host that serves this one of so many lanes. */
hs_graph hs_graph_of_lane(const hs_graph *whole, int lane, int lanes);

/* Algorithm 1. `out` may be this rank's block in `in`, but must not overlap it otherwise. */
void hs_graph_reduce_scatter(const hs_graph *graph, const hs_buffer *in, const hs_span *blocks,
                             const hs_buffer *out);

/* The second phase of Algorithm 2. Each rank's own block is already in `vector`. */
void hs_graph_allgather(const hs_graph *graph, const hs_buffer *vector, const hs_span *blocks);

/* Algorithm 2. `out` may be `in`. */
void hs_graph_allreduce(const hs_graph *graph, const hs_buffer *in, const hs_span *blocks,
                        const hs_buffer *out);

/* The same rounds with nothing to say: each rank has then heard of all others. Needs no scratch. */
void hs_graph_barrier(const hs_graph *graph);

typedef enum { HS_ALL_TO_ALL, HS_TO_ROOT, HS_FROM_ROOT } hs_delivery;

/* Algorithm 1 with concatenation for the operator. The side that has a single block has it at
 * the start of its buffer. For HS_ALL_TO_ALL all blocks are equal, and `out` may be `in`. */
void hs_graph_deliver(const hs_graph *graph, hs_delivery delivery, int root, const hs_buffer *in,
                      const hs_span *blocks, const hs_buffer *out);

/* Begins a round's exchange. The peers of both streams are ranks of the graph. */
void hs_send_receive(hs_exchange *exchange, const hs_graph *graph, hs_stream out, hs_stream in);

#endif
