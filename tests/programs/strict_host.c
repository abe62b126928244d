/* A host that aborts when two threads broadcast on one communicator at once, which MPI forbids and
 * real hosts only sometimes punish. */
#include "check.h"

#include <dlfcn.h>
#include <mpi.h>
#include <stdatomic.h>
#include <unistd.h>

static _Atomic(MPI_Comm) in_use[16]; /* by each thread */

int PMPI_Bcast(void *data, int count, MPI_Datatype type, int root, MPI_Comm comm)
{
    static atomic_int threads;
    static _Thread_local int own = -1;
    if (own < 0)
        own = threads++;
    CHECK(own < LENGTH(in_use));
    in_use[own] = comm;
    usleep(500);
    for (int other = 0; other < LENGTH(in_use); other++)
        CHECK_THAT(other == own || in_use[other] != comm, "two threads on one communicator");
    __typeof__(&PMPI_Bcast) real = (__typeof__(real))dlsym(RTLD_NEXT, "PMPI_Bcast");
    int error = real(data, count, type, root, comm);
    in_use[own] = MPI_COMM_NULL;
    return error;
}
