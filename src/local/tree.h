/* Collectives that follow the groups of a host, for teams of any size from 2.
 *
 * Each returns where its packed result lies until the next step, on the ranks that get it. All but
 * the last take at most HS_TREE_BYTES. `root` is a local rank, or HS_EVERY_RANK. Cost: a rank
 * touches about as many remote cache lines as its groups have children, and waits at most once. */
#ifndef HS_TREE_H
#define HS_TREE_H

#include "call/call.h"

/* Does all merges that lie within the host. On one host that gives the result. Otherwise a root
 * finds each partial result with hs_tree_partial. */
const char *hs_tree_reduce(const hs_call *call, const hs_buffer *in, size_t bytes, int root);
const char *hs_tree_partial(const hs_call *call, int local_rank);

/* Each rank's `in` becomes its `own` part of a vector of `bytes`. */
const char *hs_tree_gather(const hs_call *call, const hs_buffer *in, hs_span own, size_t bytes,
                           int root);

/* The root's `in`, for all others. */
const char *hs_tree_broadcast(const hs_call *call, const hs_buffer *in, size_t bytes, int root);

void hs_tree_barrier(const hs_call *call);

/* Reduces vectors of any length over the whole host. They are `total` bytes of spans of `in`, one
 * after the other, and this rank's `out` gets their part `kept`. `out` may lie at that part of
 * `in`, or before. */
void hs_reduce_by_levels(const hs_call *call, const hs_buffer *in, hs_cursor spans, size_t total,
                         hs_span kept, const hs_buffer *out);

#endif
