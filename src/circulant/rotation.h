/* The paper's rotated vector R, which exists here only as a numbering: position x of R is `work +
 * x` once its block holds a partial result, and until then lies in the caller's buffer. Bytes are
 * copied only where a message wraps around, or the caller's type has gaps. */
#ifndef HS_ROTATION_H
#define HS_ROTATION_H

#include "circulant/graph.h"

typedef struct {
    const hs_graph *graph;
    const hs_buffer *vector;
    const hs_span *blocks;
    size_t *positions; /* where each block starts in R */
    bool *partial;
    size_t send_start, receive_start; /* the rest is about the current round */
    int added_first, added_end;
    int from;
} hs_rotation;

/* R[i] = vector[(r + i) mod p] */
hs_rotation hs_rotate(const hs_graph *graph, const hs_buffer *vector, const hs_span *blocks);

/* The streams of a round, each for the blocks R[first .. end - 1]. */
hs_stream hs_send(hs_rotation *r, int first, int end, int to);
hs_stream hs_receive(hs_rotation *r, int first, int end, int from);
hs_stream hs_receive_to_add(hs_rotation *r, int first, int end, int from);

/* Puts what hs_receive has got into its blocks. */
void hs_keep(const hs_rotation *r, const hs_arrival *arrival);

/* Reduces what hs_receive_to_add has got into its blocks, or into `result` if that is given. */
void hs_add(const hs_rotation *r, const hs_arrival *arrival, const hs_buffer *result);

#endif
