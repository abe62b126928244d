#include "job/instance.h"

_Atomic uint32_t hs_instance = 1;

static atomic_bool had_world;
static atomic_int sessions;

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

#ifdef HS_HAS_SESSIONS

static _Atomic uintptr_t open_sessions[64];

static void replace_session(uintptr_t old, uintptr_t new)
{
    for (size_t i = 0; i < HS_LENGTH(open_sessions); i++)
        if (atomic_compare_exchange_strong(&open_sessions[i], &(uintptr_t){old}, new))
            return;
}

void hs_session_began(MPI_Session session)
{
    hs_instance_update();
    replace_session(0, (uintptr_t)session);
    sessions++;
}

void hs_session_ended(MPI_Session session)
{
    hs_instance_update();
    replace_session((uintptr_t)session, 0);
    sessions--;
    hs_instance_may_end();
}

#endif

MPI_Group hs_job_group(void)
{
    MPI_Group group = MPI_GROUP_NULL;
    if (hs_world_exists())
        PMPI_Comm_group(MPI_COMM_WORLD, &group);
#ifdef HS_HAS_SESSIONS
    for (size_t i = 0; group == MPI_GROUP_NULL && i < HS_LENGTH(open_sessions); i++) {
        uintptr_t session = open_sessions[i];
        if (session)
            PMPI_Group_from_session_pset((MPI_Session)session, "mpi://WORLD", &group);
    }
#endif
    return group;
}
