/* Keeps the errors of halfskip's own calls on a user's communicator from its error handler. */
#ifndef HS_QUIET_H
#define HS_QUIET_H

#include <mpi.h>
#include <stdbool.h>

static inline MPI_Errhandler hs_quiet_begin(MPI_Comm comm)
{
    MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
    PMPI_Comm_get_errhandler(comm, &handler);
    PMPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
    return handler;
}

static inline void hs_quiet_end(MPI_Comm comm, MPI_Errhandler handler)
{
    bool had_one = handler != MPI_ERRHANDLER_NULL; /* under SimGrid the default is null */
    PMPI_Comm_set_errhandler(comm, had_one ? handler : MPI_ERRORS_ARE_FATAL);
    if (had_one)
        PMPI_Errhandler_free(&handler);
}

#endif
