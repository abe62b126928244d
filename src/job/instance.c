#include "job/instance.h"

_Atomic uint32_t hs_instance = 1;

static atomic_bool had_world;
static atomic_int sessions;
#ifdef HS_HAS_SESSIONS
static _Atomic uintptr_t session_handles; /* their exclusive or, so the handle if there is one */
#endif

bool hs_world_exists(void)
{
    int initialized = 0;
    int finalized = 0;
    PMPI_Initialized(&initialized);
    PMPI_Finalized(&finalized);
    return initialized && !finalized;
}

bool hs_has_only_world(void)
{
    return sessions == 0 && hs_world_exists();
}

void hs_instance_may_end(void)
{
    if (!had_world && sessions == 0)
        hs_instance++;
}

void hs_instance_update(void)
{
    bool exists = hs_world_exists();
    if (had_world != exists && atomic_exchange(&had_world, exists))
        hs_instance_may_end();
}

MPI_Group hs_job_group(void)
{
    MPI_Group group = MPI_GROUP_NULL;
    if (hs_has_only_world())
        PMPI_Comm_group(MPI_COMM_WORLD, &group);
#ifdef HS_HAS_SESSIONS
    else if (sessions == 1 && !hs_world_exists())
        PMPI_Group_from_session_pset((MPI_Session)session_handles, "mpi://WORLD", &group);
#endif
    return group;
}

#ifdef HS_HAS_SESSIONS

void hs_session_began(MPI_Session session)
{
    hs_instance_update();
    session_handles ^= (uintptr_t)session;
    sessions++;
}

void hs_session_ended(MPI_Session session)
{
    hs_instance_update();
    session_handles ^= (uintptr_t)session;
    sessions--;
    hs_instance_may_end();
}

#endif
