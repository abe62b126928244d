/* A PMPI tool like any other: it counts the allreduces that it sees. */
#include <mpi.h>
#include <stdio.h>

static int calls = -1;

int MPI_Init(int *argc, char ***argv)
{
    calls = 0;
    return PMPI_Init(argc, argv);
}

int MPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm)
{
    calls++;
    return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

int MPI_Finalize(void)
{
    fprintf(stderr, "profiler saw %d\n", calls);
    return PMPI_Finalize();
}
