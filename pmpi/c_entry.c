/* MPI's C collectives. They only forward. */
#include "export.h"
#include "life_cycle.h"

#include "dispatch/entry.h"

HS_LINK_WITH(hs_c_watchers);

/* With the number of arguments. dispatch/entry.h defines the hs_shim_ functions. */
#define EXPORT_ALL(suffix)                                                                         \
    HS_ROUTE(used, MPI_Allreduce##suffix, 6, hs_shim_allreduce##suffix);                           \
    HS_ROUTE(used, MPI_Reduce_scatter_block##suffix, 6, hs_shim_reduce_scatter_block##suffix);     \
    HS_ROUTE(used, MPI_Reduce_scatter##suffix, 6, hs_shim_reduce_scatter##suffix);                 \
    HS_ROUTE(used, MPI_Reduce##suffix, 7, hs_shim_reduce##suffix);                                 \
    HS_ROUTE(used, MPI_Allgather##suffix, 7, hs_shim_allgather##suffix);                           \
    HS_ROUTE(used, MPI_Allgatherv##suffix, 8, hs_shim_allgatherv##suffix);                         \
    HS_ROUTE(used, MPI_Bcast##suffix, 5, hs_shim_bcast##suffix);                                   \
    HS_ROUTE(used, MPI_Alltoall##suffix, 7, hs_shim_alltoall##suffix);                             \
    HS_ROUTE(used, MPI_Gather##suffix, 8, hs_shim_gather##suffix);                                 \
    HS_ROUTE(used, MPI_Scatter##suffix, 8, hs_shim_scatter##suffix);                               \
    HS_ROUTE(used, MPI_Alltoallv##suffix, 9, hs_shim_alltoallv##suffix);                           \
    HS_ROUTE(used, MPI_Gatherv##suffix, 9, hs_shim_gatherv##suffix);                               \
    HS_ROUTE(used, MPI_Scatterv##suffix, 9, hs_shim_scatterv##suffix)

#define SHIM_NAME(lower, Mixed) hs_shim_##lower
HS_DEFINE_ENTRY_POINTS(SHIM_NAME, HS_FROM_SHIM, int, int)
EXPORT_ALL();

static int barrier(MPI_Comm comm)
{
    return hs_enter_barrier(HS_FROM_SHIM, comm);
}

HS_ROUTE(used, MPI_Barrier, 1, barrier);

#if MPI_VERSION >= 4
_Static_assert(sizeof(MPI_Count) <= sizeof(uintptr_t), "each argument must fit a word");
#define LARGE_SHIM_NAME(lower, Mixed) hs_shim_##lower##_c
HS_DEFINE_ENTRY_POINTS(LARGE_SHIM_NAME, HS_FROM_LARGE_SHIM, MPI_Count, MPI_Aint)
EXPORT_ALL(_c);
#endif

#define PROFILED(name, collective) ((unsigned)!HS_IS_IN_FORCE(name) << (collective))

__attribute__((constructor(101))) void hs_see_c_profilers(void)
{
    hs_job.profiled = PROFILED(MPI_Allreduce, HS_ALLREDUCE) |
                      PROFILED(MPI_Reduce_scatter_block, HS_REDUCE_SCATTER_BLOCK) |
                      PROFILED(MPI_Reduce_scatter, HS_REDUCE_SCATTER) |
                      PROFILED(MPI_Reduce, HS_REDUCE) | PROFILED(MPI_Allgather, HS_ALLGATHER) |
                      PROFILED(MPI_Allgatherv, HS_ALLGATHERV) | PROFILED(MPI_Bcast, HS_BCAST) |
                      PROFILED(MPI_Alltoall, HS_ALLTOALL) | PROFILED(MPI_Gather, HS_GATHER) |
                      PROFILED(MPI_Scatter, HS_SCATTER) | PROFILED(MPI_Alltoallv, HS_ALLTOALLV) |
                      PROFILED(MPI_Gatherv, HS_GATHERV) | PROFILED(MPI_Scatterv, HS_SCATTERV) |
                      PROFILED(MPI_Barrier, HS_BARRIER) | (hs_job.profiled & 1U << HS_COLLECTIVES);
}
