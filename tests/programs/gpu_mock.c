/* Pretends that a GPU driver is loaded, and that the host is GPU-aware unless MOCK_UNAWARE is set.
 * Its allreduce of floats succeeds without touching the buffers, as if they were on the device. */
#include <dlfcn.h>
#include <mpi.h>
#include <stdlib.h>

int cuInit(unsigned flags)
{
    return (int)flags;
}

int MPIX_Query_cuda_support(void)
{
    return getenv("MOCK_UNAWARE") == NULL;
}

int PMPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                   MPI_Comm comm)
{
    __typeof__(&PMPI_Allreduce) host = (__typeof__(&PMPI_Allreduce))dlsym(RTLD_NEXT, __func__);
    return datatype == MPI_FLOAT ? MPI_SUCCESS : host(sendbuf, recvbuf, count, datatype, op, comm);
}
