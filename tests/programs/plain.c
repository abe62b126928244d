/* A plain MPI program: one call of each of three reductions. */
#include <mpi.h>
#include <stdio.h>

#define MOST_RANKS 16

static int rank, size, wrong;
static double in[MOST_RANKS], out[MOST_RANKS];

static void expect(int first, int count)
{
    for (int i = 0; i < count; i++) {
        wrong += out[i] != size * (first + i + (size - 1) / 2.0);
        out[i] = -1;
    }
}

int main(int argc, char **argv)
{
    int counts[MOST_RANKS];
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    for (int i = 0; i < MOST_RANKS; i++) {
        in[i] = rank + i;
        counts[i] = 1;
    }
    if (argc == 1) { /* with an argument it makes no collective call */
        MPI_Allreduce(in, out, 12, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
        expect(0, 12);
        MPI_Reduce_scatter(in, out, counts, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
        expect(rank, 1);
        MPI_Reduce_scatter_block(in, out, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
        expect(rank, 1);
    }
    MPI_Finalize();
    if (wrong)
        fprintf(stderr, "rank %d: %d wrong values\n", rank, wrong);
    return wrong != 0;
}
