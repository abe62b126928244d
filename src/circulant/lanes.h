/* Long vectors across hosts. They are cut into L lanes, and each host has one rank that serves
 * each. The servers of a lane form a circulant graph on the hosts:
 *
 *     one pass through shared memory     all ranks' vectors, reduced, reach the servers
 *     the paper's algorithm              in each lane, between the hosts
 *     one pass through shared memory     the servers' results reach the ranks
 *
 * So a link carries only the lower bound, and a server takes ceil(log2 hosts) rounds in each half.
 * A lane costs messages, so the size chooses L, which is at most the ranks of the smallest host.
 * Of a host's n ranks, lane j has those from j n / L on, and is served by the first of them. */
#ifndef HS_LANES_H
#define HS_LANES_H

#include "circulant/graph.h"

/* As their namesakes in graph.h, for the whole communicator. They use `held`. */
void hs_lanes_reduce_scatter(const hs_graph *whole, const hs_buffer *in, const hs_span *blocks,
                             const hs_buffer *out);
void hs_lanes_allgather(const hs_graph *whole, const hs_buffer *vector, const hs_span *blocks);

/* Of a range of the call's own buffers. */
void hs_lanes_allreduce(const hs_graph *whole, hs_span range);

#endif
