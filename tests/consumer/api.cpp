#include <halfskip.h>

int main(int argc, char **argv)
{
    int size = 0;
    int count = 1;
    MPI_Init(&argc, &argv);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    halfskip_allreduce(MPI_IN_PLACE, &count, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    MPI_Finalize();
    return count != size;
}
