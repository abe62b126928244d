/* Like MPICH 5, a host that counts the collectives of each communicator and sums in another order
 * from the fifth on. Commutative allreduces have one count; barriers, small broadcasts and reduces
 * share another. */
#include <dlfcn.h>
#include <mpi.h>
#include <stddef.h>
#include <stdint.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

enum { ALLREDUCES, OTHERS };

static intptr_t count_call(MPI_Comm comm, int kind)
{
    static int keys[2] = {MPI_KEYVAL_INVALID, MPI_KEYVAL_INVALID};
    intptr_t calls = 0;
    int found = 0;
    if (keys[kind] == MPI_KEYVAL_INVALID)
        PMPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, &keys[kind], NULL);
    PMPI_Comm_get_attr(comm, keys[kind], &calls, &found);
    PMPI_Comm_set_attr(comm, keys[kind], (void *)++calls);
    return calls;
}

/* Another rounding stands for another order. */
static int finish(int error, double *sums, int count, MPI_Datatype type, MPI_Op op, intptr_t calls)
{
    for (int i = 0; calls >= 5 && type == MPI_DOUBLE && op == MPI_SUM && i < count; i++)
        sums[i] *= 1 + 0x1p-52;
    return error;
}

int PMPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op,
                   MPI_Comm comm)
{
    int commutes = 0;
    PMPI_Op_commutative(op, &commutes);
    return finish(REAL(PMPI_Allreduce)(in, out, count, type, op, comm), out, count, type, op,
                  commutes ? count_call(comm, ALLREDUCES) : 0);
}

int PMPI_Reduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, int root,
                MPI_Comm comm)
{
    int rank = 0;
    PMPI_Comm_rank(comm, &rank);
    return finish(REAL(PMPI_Reduce)(in, out, count, type, op, root, comm), out,
                  rank == root ? count : 0, type, op, count_call(comm, OTHERS));
}

int PMPI_Bcast(void *data, int count, MPI_Datatype type, int root, MPI_Comm comm)
{
    int size = 0;
    PMPI_Type_size(type, &size);
    if (count * size < 12288)
        count_call(comm, OTHERS);
    return REAL(PMPI_Bcast)(data, count, type, root, comm);
}

int PMPI_Barrier(MPI_Comm comm)
{
    count_call(comm, OTHERS);
    return REAL(PMPI_Barrier)(comm);
}

/* For stock runs. The shim comes first, and so hides these. */
#define FOR_STOCK_RUNS(name) extern __typeof__(P##name) name __attribute__((alias("P" #name)))
FOR_STOCK_RUNS(MPI_Allreduce);
FOR_STOCK_RUNS(MPI_Reduce);
FOR_STOCK_RUNS(MPI_Bcast);
FOR_STOCK_RUNS(MPI_Barrier);
