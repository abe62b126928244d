#include "dispatch/context.h"

#include "dispatch/start.h"
#include "job/keyval.h"
#include "selection/review.h"
#include "settings/process.h"

#include <stdlib.h>

atomic_bool hs_has_met_strangers;
_Atomic(hs_context *) hs_context_table[1 << HS_CONTEXT_TABLE_BITS];

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* never held across an MPI call */
static hs_context *retired, *unused;
static size_t live;
static _Atomic uint32_t swept_instance = 1;
static atomic_bool world_is_ending; /* so that MPI_Finalize may return unnoticed at any time */

static bool is_null(MPI_Comm comm)
{
    return !comm || comm == MPI_COMM_NULL;
}

/* MPI_Finalize deletes their attributes, and later callbacks may still use them. */
static bool is_predefined(MPI_Comm comm)
{
    return comm == MPI_COMM_WORLD || comm == MPI_COMM_SELF;
}

/* From here to `forget`, the caller holds the lock. */
static hs_context *look_up(MPI_Comm comm)
{
    hs_context *context = *hs_context_list(comm);
    while (context &&
           (context->comm.user != comm ||
            (context->has_lost_handle && !pthread_equal(context->freeing_thread, pthread_self()))))
        context = context->next;
    return context;
}

static void put_in_front(hs_context *context)
{
    context->next = *hs_context_list(context->comm.user);
    *hs_context_list(context->comm.user) = context;
}

static void unlist(hs_context *context)
{
    hs_context *before = *hs_context_list(context->comm.user);
    if (before == context) {
        *hs_context_list(context->comm.user) = context->next;
        return;
    }
    while (before->next != context)
        before = before->next;
    before->next = context->next;
}

static void retire(hs_context *context)
{
    context->key = 0;
    unlist(context);
    hs_selection_release(&context->selection);
    hs_comm_release(&context->comm);
    context->next = retired;
    retired = context;
    if (--live == 0)
        hs_instance_may_end();
}

static void lose_handle(hs_context *context)
{
    context->key = 0;
    context->has_lost_handle = true;
    if (!context->comm.is_being_freed)
        retire(context);
}

/* Also stops calls from finding the others without the lock. */
static void retire_all_of_ended_instances(void)
{
    for (size_t i = 0; live > 0 && i < HS_LENGTH(hs_context_table); i++) {
        for (hs_context *next = hs_context_table[i], *context; (context = next);) {
            next = context->next;
            context->key = 0;
            if (context->instance != hs_instance)
                retire(context);
            else if (world_is_ending) /* so no thread is in a call */
                hs_notes_pass_on(&context->selection.notes);
        }
    }
}

/* A forked child has its parent's mailboxes, and perhaps a lock that nobody will release. */
static int forget(MPI_Comm comm, int key, void *value, void *extra)
{
    (void)key, (void)value, (void)extra;
    if (hs_is_forked_child)
        return MPI_SUCCESS;
    pthread_mutex_lock(&lock);
    hs_context *context = is_predefined(comm) ? NULL : look_up(comm);
    if (context)
        lose_handle(context);
    if (comm == MPI_COMM_SELF) {
        world_is_ending = true;
        retire_all_of_ended_instances();
    }
    pthread_mutex_unlock(&lock);
    if (comm == MPI_COMM_WORLD)
        hs_process_report();
    return MPI_SUCCESS;
}

static int create_key(int *key)
{
    return PMPI_Comm_create_keyval(MPI_COMM_DUP_FN, forget, key, NULL);
}

static hs_keyval keyval = {.create = create_key, .destroy = PMPI_Comm_free_keyval};

static int has_own_attribute(MPI_Comm comm, int *found)
{
    void *value = NULL;
    return PMPI_Comm_get_attr(comm, hs_keyval_key(&keyval), &value, found);
}

int hs_set_own_attribute(MPI_Comm comm)
{
    int found = is_null(comm);
    int error = found ? MPI_SUCCESS : has_own_attribute(comm, &found);
    return error || found ? error : PMPI_Comm_set_attr(comm, hs_keyval_key(&keyval), &keyval);
}

void hs_contexts_sweep(void)
{
    hs_instance_update();
    pthread_mutex_lock(&lock);
    if (atomic_exchange(&swept_instance, hs_instance) != hs_instance)
        retire_all_of_ended_instances();
    while (retired) {
        hs_context *context = retired;
        retired = context->next;
        pthread_mutex_unlock(&lock);
        if (context->instance == hs_instance)
            hs_comm_free_host_objects(&context->comm);
        /* Other threads may still be reading the key. */
        memset(&context->last, 0, sizeof *context - offsetof(hs_context, last));
        pthread_mutex_lock(&lock);
        context->next = unused;
        unused = context;
    }
    pthread_mutex_unlock(&lock);
}

/* Without the shim, a callback may have made a context after its attribute went, or in vain. */
hs_context *hs_context_find(MPI_Comm comm)
{
    pthread_mutex_lock(&lock);
    hs_context *context = is_null(comm) ? NULL : look_up(comm);
    pthread_mutex_unlock(&lock);
    int found = 1;
    if (context && !hs_shim_watches && !is_predefined(comm) && !context->comm.is_being_freed &&
        context->instance == hs_instance)
        has_own_attribute(comm, &found);
    if (found)
        return context;
    pthread_mutex_lock(&lock);
    retire(context);
    pthread_mutex_unlock(&lock);
    return NULL;
}

/* The reserve lets a rank that has run out of memory tell the others so. */
static hs_context *add(MPI_Comm comm)
{
    static hs_context reserve[16];
    static size_t reserved;
    pthread_mutex_lock(&lock);
    hs_context *context = unused ? unused : calloc(1, sizeof *context);
    unused = unused ? unused->next : NULL;
    if (!context && reserved < HS_LENGTH(reserve))
        context = &reserve[reserved++];
    if (context) {
        context->comm.user = comm;
        context->instance = hs_instance;
        put_in_front(context);
        live++;
    }
    pthread_mutex_unlock(&lock);
    return context;
}

static void watch_for_finalize(void)
{
    static atomic_flag watches = ATOMIC_FLAG_INIT;
    if (hs_world_exists() && !atomic_flag_test_and_set(&watches) && !world_is_ending) {
        hs_set_own_attribute(MPI_COMM_SELF);
        hs_set_own_attribute(MPI_COMM_WORLD);
    }
}

hs_context *hs_context_make(MPI_Comm comm, int *error)
{
    if (is_null(comm))
        return NULL;
    hs_contexts_sweep();
    watch_for_finalize();
    hs_context *context = hs_context_find(comm);
    if (context)
        return context;
    if (!is_predefined(comm) && (*error = hs_set_own_attribute(comm)))
        return NULL;
    context = add(comm);
    if (!context)
        PMPI_Comm_call_errhandler(comm, *error = MPI_ERR_NO_MEM);
    return context;
}

static void introduce(hs_context *context)
{
    hs_comm *comm = &context->comm;
    int inter = 0;
    PMPI_Comm_test_inter(comm->user, &inter);
    if (inter) {
        context->selection.refusal = HS_REASON_INTERCOMMUNICATOR;
    } else {
        PMPI_Comm_rank(comm->user, &comm->rank);
        PMPI_Comm_size(comm->user, &comm->size);
    }
    context->is_introduced = true;
}

hs_context *hs_context_open(MPI_Comm comm, int *error)
{
    hs_process_start();
    hs_context *context = hs_context_make(comm, error);
    if (context && !context->is_introduced)
        introduce(context);
    if (!context || !(hs_shim_watches || is_predefined(comm)) ||
        (world_is_ending && hs_world_exists()))
        return context;
    pthread_mutex_lock(&lock);
    if (!context->has_lost_handle) {
        unlist(context);
        put_in_front(context);
        context->key = hs_context_key(comm);
    }
    pthread_mutex_unlock(&lock);
    return context;
}

void hs_context_settle(hs_context *context)
{
    static hs_progress shared_progress;
    hs_comm *comm = &context->comm;
    hs_selection *selection = &context->selection;
    if (hs_context_is_settled(context))
        return;
    comm->has_threads = hs_threads_may_call();
    comm->progress = comm->has_threads ? &comm->own_progress : &shared_progress;
    comm->reach = hs_job_reach(comm->user, comm->size, hs_has_met_strangers || !hs_shim_watches);
    if (hs_process.tolerates_faults)
        selection->refusal = HS_REASON_FAULT_TOLERANCE;
    else if (hs_job.is_unevenly_profiled)
        selection->refusal = HS_REASON_PROFILER;
    else if (comm->reach == HS_BEYOND_JOB) /* who may well not have halfskip */
        selection->refusal = HS_REASON_OTHER_JOB;
    else
        hs_handshake(selection, comm, hs_opening_wanted(selection, comm));
    if (!selection->refusal)
        hs_reviews_start(selection, comm);
    hs_forget_plans(context);
}

void hs_context_begin_freeing(hs_context *context)
{
    pthread_mutex_lock(&lock);
    context->comm.is_being_freed = true;
    context->freeing_thread = pthread_self();
    pthread_mutex_unlock(&lock);
}

void hs_context_end_freeing(hs_context *context)
{
    pthread_mutex_lock(&lock);
    context->comm.is_being_freed = false;
    if (context->has_lost_handle)
        retire(context);
    pthread_mutex_unlock(&lock);
    hs_contexts_sweep();
}
