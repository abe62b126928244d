/* A host that moves one element too few of a derived type, and says that it succeeded. */
#include <dlfcn.h>
#include <mpi.h>

#define HOST(name) (__extension__(__typeof__(name) *) dlsym(RTLD_NEXT, #name))

static int lessened(int count, MPI_Datatype type)
{
    int size = 0;
    PMPI_Type_size(type, &size);
    return count > 0 && size > (int)sizeof(double) ? count - 1 : count;
}

int PMPI_Pack(const void *inbuf, int incount, MPI_Datatype datatype, void *outbuf, int outsize,
              int *position, MPI_Comm comm)
{
    return HOST(PMPI_Pack)(inbuf, lessened(incount, datatype), datatype, outbuf, outsize, position,
                           comm);
}

int PMPI_Sendrecv(const void *sendbuf, int sendcount, MPI_Datatype sendtype, int dest, int sendtag,
                  void *recvbuf, int recvcount, MPI_Datatype recvtype, int source, int recvtag,
                  MPI_Comm comm, MPI_Status *status)
{
    return HOST(PMPI_Sendrecv)(sendbuf, lessened(sendcount, sendtype), sendtype, dest, sendtag,
                               recvbuf, recvcount, recvtype, source, recvtag, comm, status);
}
