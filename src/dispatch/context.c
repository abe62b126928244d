#include "dispatch/context.h"

#include "comm/budget.h"
#include "dispatch/process.h"

#include <pthread.h>
#include <stdlib.h>

/* An attribute set from within a communicator's delete callbacks is never deleted, so its context
 * would outlive the handle. Such a context does not see this many calls. */
#define LOOKUPS_BEFORE_CACHING 64

_Atomic(hs_context *) hs_context_cache[1 << HS_CONTEXT_CACHE_BITS];

/* For communicators that get no context of their own. */
static hs_context refused[] = {
    {.refusal = HS_REASON_INVALID}, {.refusal = HS_REASON_CAP}, {.refusal = HS_REASON_NO_MEMORY}};
enum { INVALID, OVER_CAP, OUT_OF_MEMORY };

static pthread_mutex_t pool_lock = PTHREAD_MUTEX_INITIALIZER; /* never held across an MPI call */
static hs_context *pool;

static bool is_own(const hs_context *context)
{
    return context != &refused[OVER_CAP] && context != &refused[OUT_OF_MEMORY];
}

static hs_context *take(void)
{
    if (!hs_budget_take(HS_BUDGET_CONTEXTS, 1))
        return &refused[OVER_CAP];
    pthread_mutex_lock(&pool_lock);
    hs_context *context = pool;
    pool = context ? context->next_free : NULL;
    pthread_mutex_unlock(&pool_lock);
    if (!context)
        context = calloc(1, sizeof *context);
    if (!context)
        hs_budget_return(HS_BUDGET_CONTEXTS, 1);
    return context ? context : &refused[OUT_OF_MEMORY];
}

static void recycle(hs_context *context)
{
    atomic_store(&context->key, 0);
    hs_comm_release(&context->comm);
    hs_handshake_release(context);
    free(context->own_rules);
    free(context->own_skips);
    if (context->holds_type_key)
        hs_keyval_release(&hs_type_keyval);
    /* Other threads may still be reading the key. */
    memset(&context->refusal, 0, sizeof *context - offsetof(hs_context, refusal));
    pthread_mutex_lock(&pool_lock);
    context->next_free = pool;
    pool = context;
    pthread_mutex_unlock(&pool_lock);
    hs_budget_return(HS_BUDGET_CONTEXTS, 1);
}

static int forget(MPI_Comm comm, int key, void *context, void *extra)
{
    (void)comm, (void)key, (void)extra;
    if (is_own(context))
        recycle(context);
    hs_keyval_release(&hs_context_keyval);
    return MPI_SUCCESS;
}

static int create_key(int *key)
{
    return PMPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, forget, key, NULL);
}

hs_keyval hs_context_keyval = {.create = create_key, .destroy = PMPI_Comm_free_keyval};

static int introduce(MPI_Comm comm, hs_context *context)
{
    int inter = 0;
    context->watched = hs_process.counts_calls;
    int error = PMPI_Comm_test_inter(comm, &inter);
    if (error || inter) {
        context->refusal = HS_REASON_INTERCOMMUNICATOR;
        return error;
    }
    context->comm.user = comm;
    PMPI_Comm_rank(comm, &context->comm.rank);
    PMPI_Comm_size(comm, &context->comm.size);
    return hs_handshake(context);
}

/* The attribute keeps a hold on its key. */
static int attach(MPI_Comm comm, hs_context **result)
{
    hs_context *context = take();
    int error = is_own(context) ? introduce(comm, context)
                                : introduce(comm, &(hs_context){.refusal = context->refusal});
    if (!error)
        error = PMPI_Comm_set_attr(comm, hs_keyval_key(&hs_context_keyval), context);
    if (!error)
        hs_keyval_hold(&hs_context_keyval);
    else if (is_own(context))
        recycle(context);
    *result = context;
    return error;
}

static void cache_when_established(MPI_Comm comm, hs_context *context)
{
    if (!is_own(context) || (comm != MPI_COMM_WORLD && ++context->lookups < LOOKUPS_BEFORE_CACHING))
        return;
    atomic_store(&context->key, hs_context_key(comm));
    atomic_store(&hs_context_cache[hs_hash_handle((uintptr_t)comm, HS_CONTEXT_CACHE_BITS)],
                 context);
}

static int look_up(MPI_Comm comm, bool create, hs_context **context)
{
    int found = 0;
    int error = hs_keyval_hold(&hs_context_keyval);
    if (error)
        return error;
    error = PMPI_Comm_get_attr(comm, hs_keyval_key(&hs_context_keyval), context, &found);
    if (!error && !found)
        *context = NULL;
    if (!error && !found && create)
        error = attach(comm, context);
    hs_keyval_release(&hs_context_keyval);
    return error;
}

static bool is_null(MPI_Comm comm)
{
    return !comm || comm == MPI_COMM_NULL;
}

int hs_context_open(MPI_Comm comm, hs_context **context)
{
    *context = &refused[INVALID];
    hs_process_start();
    if (is_null(comm))
        return MPI_SUCCESS;
    int error = look_up(comm, true, context);
    if (!error)
        cache_when_established(comm, *context);
    return error;
}

hs_context *hs_context_find(MPI_Comm comm)
{
    hs_context *context = hs_context_cached(comm);
    return context || (!is_null(comm) && !look_up(comm, false, &context)) ? context : NULL;
}
