/* Collectives in which the ranks of one host read straight from each other: the paper's fully
 * connected case. Each goes through as many steps as its vectors need. `blocks` has an entry for
 * each local rank. The reductions are for teams of up to HS_SMALL_TEAM, unless they say otherwise.
 */
#ifndef HS_FLAT_H
#define HS_FLAT_H

#include "local/tree.h"

/* Whether the elements of a reduction fit the cells of every host's team. */
static inline bool hs_local_fits(const hs_call *call)
{
    size_t cells = hs_max((size_t)call->comm->placement.per_host - 1, 2);
    return hs_round_up(call->unit, HS_CACHE_LINE) * cells <= HS_BANK_BYTES;
}

/* Every rank shows all of `in`, and `root` or HS_EVERY_RANK reduces it all. */
void hs_local_reduce(const hs_call *call, const hs_buffer *in, const hs_buffer *out, size_t bytes,
                     int root);

/* The same for the call's own buffers, with each rank reducing only a share: two steps in which
 * the sum is written straight into the next message. */
void hs_local_reduce_in_shares(const hs_call *call, int root);

/* For any team: an allreduce of at most HS_LONGEST_MESSAGE, with one merge in each of ceil(log2 p)
 * steps. It always follows the default bracketing. */
void hs_local_reduce_by_doubling(const hs_call *call);

/* `out` may be the start of `in`, or this rank's block in it. */
void hs_local_reduce_scatter(const hs_call *call, const hs_buffer *in, const hs_span *blocks,
                             const hs_buffer *out);

/* Puts each rank's `own` into its block of `out`, on every rank. */
void hs_local_collect(const hs_call *call, const hs_buffer *own, const hs_span *blocks,
                      const hs_buffer *out);

void hs_local_broadcast(const hs_call *call, const hs_buffer *data, size_t bytes, int root);

/* An alltoall of equal blocks. Ranks write the lines that they have just read, which makes it about
 * 15% faster than parcels, but only a small team's cells are long enough. */
void hs_local_transpose(const hs_call *call);

#endif
