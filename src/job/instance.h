/* An instance is a stretch of time in which the host is initialised, by MPI_Init or by sessions.
 * Keys, requests and communicators die with it, and a later one gives out their handles again. So
 * whatever holds such a handle also holds the number of its instance. */
#ifndef HS_INSTANCE_H
#define HS_INSTANCE_H

#include "common.h"

#include <mpi.h>
#include <stdatomic.h>

#if MPI_VERSION >= 4 || OMPI_MAJOR_VERSION >= 5
#define HS_HAS_SESSIONS
#endif

/* Never 0. It is current after hs_instance_update, which notices that MPI_Finalize has been. */
extern HS_HIDDEN _Atomic uint32_t hs_instance;
void hs_instance_update(void);

/* Calls no MPI. Without the shim a session ends unseen, so the end of the last communicator that we
 * know has to stand for it. */
void hs_instance_may_end(void);

/* Between MPI_Init and MPI_Finalize. */
bool hs_world_exists(void);

/* Whether every communicator stems from MPI_COMM_WORLD, since no session is open. */
bool hs_has_only_world(void);

static inline bool hs_stems_from_world(MPI_Comm comm)
{
    return comm == MPI_COMM_WORLD || hs_has_only_world();
}

/* All processes of the job, for the caller to free, or MPI_GROUP_NULL. MPI cannot tell which
 * session a communicator belongs to, so this may be another's. It is only for translating ranks, in
 * which hosts look at nothing but the processes. */
MPI_Group hs_job_group(void);

#ifdef HS_HAS_SESSIONS
void hs_session_began(MPI_Session session);
void hs_session_ended(MPI_Session session);
#endif

#endif
