#include "dispatch/context.h"

#include "comm/budget.h"
#include "data/lone.h"
#include "dispatch/start.h"
#include "settings/process.h"

#include <pthread.h>
#include <stdlib.h>

bool hs_frees_are_seen;
_Atomic uintptr_t hs_context_cache[1 << HS_CONTEXT_CACHE_BITS];

/* For communicators that get no context of their own. */
static hs_context refused[] = {{.selection.refusal = HS_REASON_INVALID},
                               {.selection.refusal = HS_REASON_CAP},
                               {.selection.refusal = HS_REASON_NO_MEMORY}};
enum { INVALID, OVER_CAP, OUT_OF_MEMORY };

static pthread_mutex_t pool_lock = PTHREAD_MUTEX_INITIALIZER; /* never held across an MPI call */
static hs_context *pool;

static hs_keyval keyval;

static _Thread_local hs_freeing *being_freed; /* a stack */

/* These last to the end, since MPI_Finalize runs their delete callbacks. */
static hs_context *of_world, *of_self;

static hs_freeing *freeing_of(MPI_Comm comm)
{
    hs_freeing *freeing = being_freed;
    while (freeing && freeing->comm != comm)
        freeing = freeing->outer;
    return freeing;
}

/* Where the context of a communicator is kept in place of an attribute, or null. */
static hs_context **kept_apart(MPI_Comm comm)
{
    if (comm == MPI_COMM_WORLD || comm == MPI_COMM_SELF)
        return comm == MPI_COMM_WORLD ? &of_world : &of_self;
    hs_freeing *freeing = freeing_of(comm);
    return freeing ? &freeing->context : NULL;
}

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

static void uncache(hs_context *context)
{
    MPI_Comm comm = context->comm.user;
    if (*hs_cache_entry(comm) == hs_host_mark(comm))
        atomic_store_explicit(hs_cache_entry(comm), 0, memory_order_release);
    atomic_store_explicit(&context->key, 0, memory_order_release);
}

static void recycle(hs_context *context)
{
    uncache(context);
    hs_comm_release(&context->comm);
    hs_selection_release(&context->selection, &context->comm);
    if (context->holds_type_key)
        hs_keyval_release(&hs_type_keyval);
    /* Other threads may still be reading the key. */
    memset(&context->last, 0, offsetof(hs_context, classes) - offsetof(hs_context, last));
    pthread_mutex_lock(&pool_lock);
    context->next_free = pool;
    pool = context;
    pthread_mutex_unlock(&pool_lock);
    hs_budget_return(HS_BUDGET_CONTEXTS, 1);
}

static int forget(MPI_Comm comm, int key, void *context, void *extra)
{
    (void)key, (void)extra;
    hs_freeing *freeing = freeing_of(comm);
    if (freeing)
        freeing->owns_context = true;
    else if (is_own(context))
        recycle(context);
    hs_keyval_release(&keyval);
    return MPI_SUCCESS;
}

static int create_key(int *key)
{
    return PMPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, forget, key, NULL);
}

static hs_keyval keyval = {.create = create_key, .destroy = PMPI_Comm_free_keyval};

static int introduce(MPI_Comm user, bool all_wait, hs_selection *selection, hs_comm *comm)
{
    int inter = 0;
    comm->user = user;
    int error = PMPI_Comm_test_inter(user, &inter);
    if (error || inter) {
        selection->refusal = HS_REASON_INTERCOMMUNICATOR;
        return error;
    }
    PMPI_Comm_rank(user, &comm->rank);
    PMPI_Comm_size(user, &comm->size);
    static hs_progress shared_progress;
    comm->has_threads = !hs_world_exists() || hs_threads_may_call();
    comm->progress = comm->has_threads ? &comm->own_progress : &shared_progress;
    comm->reach = hs_job_reach(user);
    if (hs_process.tolerates_faults)
        selection->refusal = HS_REASON_FAULT_TOLERANCE;
    else if (comm->reach == HS_BEYOND_JOB) /* who may well not have halfskip */
        selection->refusal = HS_REASON_OTHER_JOB;
    else
        return hs_handshake(selection, comm, all_wait, freeing_of(user));
    return MPI_SUCCESS;
}

/* Not inline, so that the stack holds a temporary context only when one is needed. */
HS_COLD static int introduce_refusal(MPI_Comm comm, bool all_wait, hs_reason refusal)
{
    return introduce(comm, all_wait, &(hs_selection){.refusal = refusal}, &(hs_comm){0});
}

/* The attribute keeps a hold on its key. */
static int attach(MPI_Comm comm, hs_context *context)
{
    hs_context **place = kept_apart(comm);
    hs_freeing *freeing = freeing_of(comm);
    if (place) {
        *place = context;
        if (freeing)
            freeing->owns_context = true;
        return MPI_SUCCESS;
    }
    static atomic_flag held_for_good = ATOMIC_FLAG_INIT;
    if (hs_world_exists() && !atomic_flag_test_and_set(&held_for_good))
        hs_keyval_hold(&keyval);
    int error = hs_keyval_hold(&keyval);
    if (!error && (error = PMPI_Comm_set_attr(comm, hs_keyval_key(&keyval), context)))
        hs_keyval_release(&keyval);
    return error;
}

static void clear_young_mark(MPI_Comm comm)
{
    if (*hs_cache_entry(comm) == hs_young_mark(comm))
        atomic_store_explicit(hs_cache_entry(comm), 0, memory_order_relaxed);
}

static int create(MPI_Comm comm, bool all_wait, hs_context **result)
{
    clear_young_mark(comm);
    hs_context *context = take();
    if (is_own(context))
        context->selection.classes.list = context->classes;
    int error = is_own(context) ? introduce(comm, all_wait, &context->selection, &context->comm)
                                : introduce_refusal(comm, all_wait, context->selection.refusal);
    if (!error)
        error = attach(comm, context);
    if (error && is_own(context))
        recycle(context);
    *result = context;
    return error;
}

static void cache(MPI_Comm comm, hs_context *context)
{
    bool lasts = context == of_world || context == of_self;
    if (!is_own(context) || !(lasts || hs_frees_are_seen) || freeing_of(comm))
        return;
    atomic_store_explicit(&context->key, hs_context_key(comm), memory_order_release);
    atomic_store_explicit(hs_cache_entry(comm), (uintptr_t)context, memory_order_release);
}

/* Leaves null if there is none. */
static int look_up(MPI_Comm comm, hs_context **context)
{
    hs_context **place = kept_apart(comm);
    *context = place ? *place : NULL;
    if (place || !hs_keyval_exists(&keyval))
        return MPI_SUCCESS;
    int found = 0;
    int error = hs_keyval_hold(&keyval);
    if (error)
        return error;
    error = PMPI_Comm_get_attr(comm, hs_keyval_key(&keyval), context, &found);
    hs_keyval_release(&keyval);
    /* While it deletes a communicator's attributes, MPICH still finds those that are gone. */
    if (error || !found || (is_own(*context) && (*context)->comm.user != comm))
        *context = NULL;
    return error;
}

static bool is_null(MPI_Comm comm)
{
    return !comm || comm == MPI_COMM_NULL;
}

int hs_context_open(MPI_Comm comm, bool all_wait, hs_context **context)
{
    *context = &refused[INVALID];
    hs_process_start();
    if (is_null(comm))
        return MPI_SUCCESS;
    int error = look_up(comm, context);
    if (!error && !*context)
        error = create(comm, all_wait, context);
    if (!error)
        cache(comm, *context);
    return error;
}

hs_context *hs_context_find(MPI_Comm comm)
{
    hs_context *context = hs_context_cached(comm);
    return context || (!is_null(comm) && !look_up(comm, &context)) ? context : NULL;
}

void hs_freeing_begin(hs_freeing *freeing, MPI_Comm comm)
{
    *freeing = (hs_freeing){comm, hs_context_find(comm), false, being_freed};
    being_freed = freeing;
    clear_young_mark(comm);
    /* Another thread may be given the handle before hs_freeing_end. */
    if (freeing->context && is_own(freeing->context))
        uncache(freeing->context);
}

/* MPICH deletes no attribute while a request still uses the communicator, and `forget` comes later.
 */
void hs_freeing_end(const hs_freeing *freeing)
{
    being_freed = freeing->outer;
    if (freeing->owns_context && freeing->context && is_own(freeing->context))
        recycle(freeing->context);
}
