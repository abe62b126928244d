/* What dispatch keeps for each communicator, in an attribute that dies with it. */
#ifndef HS_CONTEXT_H
#define HS_CONTEXT_H

#include "data/derived.h"
#include "dispatch/plan.h"
#include "selection/selection.h"

typedef struct hs_context {
    _Atomic uintptr_t key; /* the handle while this is in the cache */
    const hs_plan *last;   /* that the last call followed */
    hs_plan plans[HS_PLANS];
    hs_plan unplanned; /* stands in for a call that took the full path */
    hs_comm comm;
    hs_selection selection;
    bool holds_type_key;
    struct hs_context *next_free;
    hs_class classes[HS_MOST_CLASSES]; /* not cleared between lives */
} hs_context;

#define HS_CONTEXT_CACHE_BITS 14
/* An entry is a context, or else a mark that spares calls for the host any look at other memory: of
 * a communicator that routes nothing, or of one that is still young. */
extern HS_HIDDEN _Atomic uintptr_t hs_context_cache[1 << HS_CONTEXT_CACHE_BITS];

static inline uintptr_t hs_context_key(MPI_Comm comm)
{
    return ~(uintptr_t)comm; /* so that a cleared key matches no handle, not even a null one */
}

HS_INLINE _Atomic uintptr_t *hs_cache_entry(MPI_Comm comm)
{
    return &hs_context_cache[hs_hash_handle((uintptr_t)comm, HS_CONTEXT_CACHE_BITS)];
}

HS_INLINE uintptr_t hs_host_mark(MPI_Comm comm)
{
    return (uintptr_t)comm << 2 | 1;
}

HS_INLINE uintptr_t hs_young_mark(MPI_Comm comm)
{
    return (uintptr_t)comm << 2 | 3;
}

/* Lock-free. Contexts are recycled and never freed, so a stale entry is safe to look at. */
HS_INLINE hs_context *hs_context_in(uintptr_t entry, MPI_Comm comm)
{
    hs_context *context = (hs_context *)entry;
    bool matches =
        entry && entry % 2 == 0 &&
        atomic_load_explicit(&context->key, memory_order_acquire) == hs_context_key(comm);
    return matches ? context : NULL;
}

HS_INLINE hs_context *hs_context_cached(MPI_Comm comm)
{
    return hs_context_in(atomic_load_explicit(hs_cache_entry(comm), memory_order_acquire), comm);
}

/* Collective the first time. An error has been through the user's handler. `all_wait` says whether
 * the program's call would make all ranks wait for each other anyway. */
int hs_context_open(MPI_Comm comm, bool all_wait, hs_context **context);

/* Local: null if the communicator has had no call. */
hs_context *hs_context_find(MPI_Comm comm);

/* A communicator's delete callbacks may make collective calls on it, before or after our attribute
 * goes, and an attribute set from within them is never deleted. So the shim puts these two around
 * the host's MPI_Comm_free, and in between the context is found here, not in the attribute. */
typedef struct hs_freeing {
    MPI_Comm comm;
    hs_context *context;
    bool owns_context;
    struct hs_freeing *outer;
} hs_freeing;

void hs_freeing_begin(hs_freeing *freeing, MPI_Comm comm);
void hs_freeing_end(const hs_freeing *freeing);

/* Set by the shim. Without it a handle could be reused unnoticed, so none is cached. */
extern bool hs_frees_are_seen;

#endif
