/* MPI's C entry points. They only forward. */
#pragma GCC visibility push(default)
#include <mpi.h>
#pragma GCC visibility pop

#include "dispatch/entry.h"

#define MPI_NAME(lower, Mixed) MPI_##Mixed
HS_DEFINE_ENTRY_POINTS(MPI_NAME, HS_FROM_SHIM, int, int)

int MPI_Barrier(MPI_Comm comm)
{
    return hs_enter_barrier(HS_FROM_SHIM, comm);
}

#if MPI_VERSION >= 4
#define LARGE_MPI_NAME(lower, Mixed) MPI_##Mixed##_c
HS_DEFINE_ENTRY_POINTS(LARGE_MPI_NAME, HS_FROM_LARGE_SHIM, MPI_Count, MPI_Aint)
#endif
