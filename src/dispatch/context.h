/* A context is all that halfskip keeps about one communicator. This is its life:
 *
 *     made        by the first collective, or when the communicator is about to be freed; local
 *     settled     by the handshake, or by a reason that needs none
 *     retired     by our attribute's delete callback, which calls no MPI
 *     recycled    later, outside any callback of ours, when the host's objects can be freed
 *
 * Contexts are found by handle, in a table of our own. The attribute only tells of the end. The
 * shim sets it before any of the user's, and duplicates inherit it. So we never set it while the
 * host walks a communicator's attributes, and MPICH, which may delete them late, deletes ours last.
 */
#ifndef HS_CONTEXT_H
#define HS_CONTEXT_H

#include "dispatch/plan.h"

#include <pthread.h>

typedef struct hs_context {
    _Atomic uintptr_t key; /* the handle, while it may be found without the lock */
    const hs_algorithm *last;
    hs_comm comm;
    hs_plan plans[HS_PLANS];
    hs_selection selection;
    hs_route unplanned;

    uint32_t instance;
    bool is_introduced;   /* it has its rank and size */
    bool has_lost_handle; /* while this thread frees it, whose callbacks alone may still find it */
    pthread_t freeing_thread;
    struct hs_context *next;
} hs_context;

#define HS_CONTEXT_TABLE_BITS 14

/* Lists, with the last one to be opened in front. */
extern HS_HIDDEN _Atomic(hs_context *) hs_context_table[1 << HS_CONTEXT_TABLE_BITS];

static inline uintptr_t hs_context_key(MPI_Comm comm)
{
    return ~(uintptr_t)comm; /* so that a cleared key matches no handle, not even a null one */
}

HS_INLINE _Atomic(hs_context *) *hs_context_list(MPI_Comm comm)
{
    return &hs_context_table[hs_hash_handle((uintptr_t)comm, HS_CONTEXT_TABLE_BITS)];
}

/* Lock-free. Contexts are recycled and never freed, so a stale one is safe to look at. */
HS_INLINE hs_context *hs_context_cached(MPI_Comm comm)
{
    hs_context *first = atomic_load_explicit(hs_context_list(comm), memory_order_acquire);
    return first && atomic_load_explicit(&first->key, memory_order_acquire) == hs_context_key(comm)
               ? first
               : NULL;
}

/* Local. Null for a null handle, or with an `error` that has been through the user's handler. */
hs_context *hs_context_open(MPI_Comm comm, int *error);

/* Local: null if it has none. */
hs_context *hs_context_find(MPI_Comm comm);

static inline bool hs_context_is_settled(const hs_context *context)
{
    return context->comm.has_shaken_hands || context->selection.refusal;
}

static inline void hs_forget_plans(hs_context *context)
{
    for (size_t i = 0; i < HS_PLANS; i++)
        context->plans[i].kind.variant = 0;
    context->selection.notes.has_replaced = false;
}

/* Collective the first time. */
void hs_context_settle(hs_context *context);

/* For watch.c. Making a context does not start halfskip. */
int hs_set_own_attribute(MPI_Comm comm);
hs_context *hs_context_make(MPI_Comm comm, int *error);
void hs_context_begin_freeing(hs_context *context);
void hs_context_end_freeing(hs_context *context);
void hs_contexts_sweep(void);

extern atomic_bool hs_has_met_strangers;

#endif
