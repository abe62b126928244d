/* Calls a Fortran entry point as a program with 8-byte integers would. */
#include <mpi.h>

void mpi_allgatherv_(void *in, long *count, long *in_type, void *out, long *counts, long *places,
                     long *type, long *comm, long *error);

int main(int argc, char **argv)
{
    int rank = 0;
    int all[2] = {-1, -1};
    long error = -1;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    long type = MPI_Type_c2f(MPI_INT);
    mpi_allgatherv_(&rank, &(long){1}, &type, all, (long[]){1, 1}, (long[]){1, 0}, &type,
                    &(long){MPI_Comm_c2f(MPI_COMM_WORLD)}, &error);
    MPI_Finalize();
    return error || all[0] != 1 || all[1] != 0;
}
