#include "dispatch/watch.h"

#include "dispatch/context.h"

#include <stdlib.h>

bool hs_shim_watches;

__attribute__((constructor)) static void see_frees(void)
{
    hs_frees_are_seen = hs_shim_watches;
}

void hs_after_init(void)
{
    hs_job_start();
}

void hs_before_setting_attribute(MPI_Comm comm)
{
    (void)comm;
}

void hs_before_setting_type_attribute(MPI_Datatype type)
{
    (void)type;
}

void *hs_before_free(MPI_Comm comm)
{
    hs_freeing *freeing = malloc(sizeof *freeing);
    if (freeing)
        hs_freeing_begin(freeing, comm);
    return freeing;
}

void hs_after_free(void *freeing)
{
    if (freeing)
        hs_freeing_end(freeing);
    free(freeing);
}

void hs_after_idup(MPI_Comm parent)
{
    hs_job_note_idup(parent);
}

void hs_before_meeting_strangers(void)
{
}

#ifdef HS_HAS_SESSIONS
void hs_after_session_init(MPI_Session session)
{
    (void)session;
}

void hs_after_session_finalize(MPI_Session session)
{
    (void)session;
}
#endif
