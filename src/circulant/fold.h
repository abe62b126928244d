/* Reductions that collect every rank's vector and reduce them all locally. All ranks then do the
 * same arithmetic, and so get the same bits. */
#ifndef HS_FOLD_H
#define HS_FOLD_H

#include "circulant/graph.h"

#define HS_GATHERED_BYTES HS_MIB /* the most that all vectors together may take */

static inline bool hs_gatherable(const hs_call *call)
{
    return call->bytes <= HS_GATHERED_BYTES / (size_t)call->comm->size;
}

/* An allgather of one vector of `bytes` for each rank of the graph. */
void hs_collect_vectors(const hs_graph *graph, char *vectors, size_t bytes);

/* Writes this rank's result, in the default bracketing. Overwrites `vectors`, which are `stride`
 * apart. */
void hs_fold_gathered(const hs_call *call, char *vectors, size_t stride);

#endif
