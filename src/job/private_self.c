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
    MPI_Comm self = MPI_COMM_NULL;
    int rank = 0;
    PMPI_Comm_rank(parent, &rank);
    PMPI_Comm_group(parent, &all);
    PMPI_Group_incl(all, 1, &rank, &own);
    hs_allow_host_fallback();
    int error = PMPI_Comm_create_group(parent, own, 0, &self);
    hs_restore_host_fallback();
    PMPI_Group_free(&own);
    PMPI_Group_free(&all);
    if (error)
        return MPI_COMM_NULL;
    PMPI_Comm_set_errhandler(self, MPI_ERRORS_RETURN);
    return self;
}

MPI_Comm hs_private_self_open(MPI_Comm comm)
{
    if (!hs_world_exists())
        return create(comm);
    MPI_Comm self = kept;
    if (!self && (self = create(MPI_COMM_WORLD)) != MPI_COMM_NULL)
        atomic_compare_exchange_strong(&kept, &(MPI_Comm){0}, self);
    return self;
}

static bool is_kept(MPI_Comm self)
{
    return self == kept && hs_world_exists();
}

void hs_private_self_close(MPI_Comm self)
{
    if (self != MPI_COMM_NULL && !is_kept(self))
        PMPI_Comm_free(&self);
}

/* A thread does not wait for the one that is kept, since it may be holding a lock of the host's. */
MPI_Comm hs_private_self_claim(MPI_Comm comm)
{
    hs_allow_host_fallback();
    MPI_Comm self = hs_private_self_open(comm);
    return is_kept(self) && atomic_flag_test_and_set(&is_claimed) ? create(comm) : self;
}

void hs_private_self_release(MPI_Comm self)
{
    if (is_kept(self))
        atomic_flag_clear(&is_claimed);
    hs_private_self_close(self);
    hs_restore_host_fallback();
}

void hs_private_self_make_and_free(void)
{
    if (hs_world_exists())
        hs_private_self_close(create(MPI_COMM_WORLD));
}
