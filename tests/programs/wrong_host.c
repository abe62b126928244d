/* Makes the host's allreduce of 12 doubles wrong in the ninth digit, on rank 1 alone. */
#include <dlfcn.h>
#include <mpi.h>

int PMPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                   MPI_Comm comm)
{
    __typeof__(&PMPI_Allreduce) host = (__typeof__(&PMPI_Allreduce))dlsym(RTLD_NEXT, __func__);
    int error = host(sendbuf, recvbuf, count, datatype, op, comm);
    int rank = 0;
    PMPI_Comm_rank(comm, &rank);
    if (datatype == MPI_DOUBLE && count == 12 && rank == 1)
        ((double *)recvbuf)[7] *= 1 + 1e-9;
    return error;
}
