#include "data/lone.h"

#include <stdatomic.h>

/* One lasts as long as the world does. Sessions can end and start again, so there each use makes
 * its own. */
static _Atomic(MPI_Comm) kept;

bool hs_world_exists(void)
{
    int initialized = 0;
    int finalized = 0;
    PMPI_Initialized(&initialized);
    PMPI_Finalized(&finalized);
    return initialized && !finalized;
}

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
    int error = PMPI_Comm_create_group(parent, own, 0, &lone);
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

void hs_lone_close(MPI_Comm lone)
{
    if (lone != kept && lone != MPI_COMM_NULL)
        PMPI_Comm_free(&lone);
}
