#include "job/private_self.h"

#include "job/fallback.h"

/* One lasts as long as the world does. Sessions can end and start again, so there each use makes
 * its own. */
static _Atomic(MPI_Comm) kept;
static atomic_flag is_claimed = ATOMIC_FLAG_INIT;

/* Open MPI never postpones this on the world with tag 0, whatever other creations are pending. */
static MPI_Comm create(MPI_Comm parent)
{
    MPI_Group all = MPI_GROUP_NULL;
    MPI_Group own = MPI_GROUP_NULL;
    MPI_Comm lone = MPI_COMM_NULL;
    int rank = 0;
    PMPI_Comm_rank(parent, &rank);
    PMPI_Comm_group(parent, &all);
    PMPI_Group_incl(all, 1, &rank, &own);
    hs_allow_host_fallback();
    int error = PMPI_Comm_create_group(parent, own, 0, &lone);
    hs_restore_host_fallback();
    PMPI_Group_free(&own);
    PMPI_Group_free(&all);
    if (error)
        return MPI_COMM_NULL;
    PMPI_Comm_set_errhandler(lone, MPI_ERRORS_RETURN);
    return lone;
}

MPI_Comm hs_lone_open(MPI_Comm comm)
{
    if (!hs_world_exists())
        return create(comm);
    MPI_Comm lone = kept;
    if (!lone && (lone = create(MPI_COMM_WORLD)) != MPI_COMM_NULL)
        atomic_compare_exchange_strong(&kept, &(MPI_Comm){0}, lone);
    return lone;
}

static bool is_kept(MPI_Comm lone)
{
    return lone == kept && hs_world_exists();
}

void hs_lone_close(MPI_Comm lone)
{
    if (lone != MPI_COMM_NULL && !is_kept(lone))
        PMPI_Comm_free(&lone);
}

/* A thread does not wait for the one that is kept, since it may be holding a lock of the host's. */
MPI_Comm hs_lone_claim(MPI_Comm comm)
{
    hs_allow_host_fallback();
    MPI_Comm lone = hs_lone_open(comm);
    return is_kept(lone) && atomic_flag_test_and_set(&is_claimed) ? create(comm) : lone;
}

void hs_lone_release(MPI_Comm lone)
{
    if (is_kept(lone))
        atomic_flag_clear(&is_claimed);
    hs_lone_close(lone);
    hs_restore_host_fallback();
}
