/* A host that calls itself what MOCK_VERSION says. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

int PMPI_Get_library_version(char *version, int *length)
{
    *length = snprintf(version, MPI_MAX_LIBRARY_VERSION_STRING, "%s", getenv("MOCK_VERSION"));
    return MPI_SUCCESS;
}
