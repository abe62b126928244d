#include "dispatch/watch.h"

#include "data/derived.h"
#include "dispatch/context.h"
#include "dispatch/start.h"

void hs_after_init(void)
{
    hs_job_start();
}

void hs_before_setting_attribute(MPI_Comm comm)
{
    hs_instance_update();
    hs_set_own_attribute(comm);
    hs_note_users_attribute(comm);
}

void hs_before_setting_type_attribute(MPI_Datatype type)
{
    hs_instance_update();
    hs_type_watch(type);
}

/* The user's delete callbacks may make collectives, even after ours has run. */
void *hs_before_free(MPI_Comm comm)
{
    hs_context *context = hs_is_forked_child ? NULL : hs_context_make(comm, &(int){0});
    if (!context || context->comm.is_being_freed)
        return NULL;
    hs_context_begin_freeing(context);
    return context;
}

void hs_after_free(void *freeing)
{
    if (freeing)
        hs_context_end_freeing(freeing);
}

void hs_after_idup(MPI_Comm parent)
{
    hs_context *context = hs_context_make(parent, &(int){0});
    if (context)
        context->comm.had_idup = true;
    hs_job.has_used_idup = true;
}

void hs_before_meeting_strangers(void)
{
    hs_has_met_strangers = true;
}

#ifdef HS_HAS_SESSIONS

void hs_after_session_init(MPI_Session session)
{
    hs_session_began(session);
}

void hs_after_session_finalize(MPI_Session session)
{
    hs_session_ended(session);
    hs_contexts_sweep();
}

#endif
