/* A plain MPI program that knows nothing of halfskip. It prints a line for each collective and
 * size: name, bytes, and the median microseconds of a call. It fails if a sum is wrong. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { ALLREDUCE, REDUCE_SCATTER, REDUCE_SCATTER_BLOCK, COLLECTIVES };
enum { CALLS = 201, LARGEST = 131072 };

static const char *const names[] = {"allreduce", "reduce_scatter", "reduce_scatter_block"};
static int rank, size, wrong;

static int ascending(const void *left, const void *right)
{
    return (*(const double *)left > *(const double *)right) -
           (*(const double *)left < *(const double *)right);
}

static double time_call(int collective, double *in, double *out, const int *counts, int turn)
{
    int block = counts[0];
    for (int i = 0; i < block * size; i++)
        in[i] = i + rank + turn;
    MPI_Barrier(MPI_COMM_WORLD);
    double start = MPI_Wtime();
    if (collective == ALLREDUCE)
        MPI_Allreduce(in, out, block * size, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    else if (collective == REDUCE_SCATTER)
        MPI_Reduce_scatter(in, out, counts, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    else
        MPI_Reduce_scatter_block(in, out, block, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    double seconds = MPI_Wtime() - start;
    int first = collective == ALLREDUCE ? 0 : rank * block;
    for (int i = 0; i < (collective == ALLREDUCE ? block * size : block); i++)
        wrong += out[i] != size * (first + i + turn + (size - 1) / 2.0);
    return seconds;
}

static void report(int collective, int block, double *in, double *out, int *counts)
{
    double times[CALLS];
    for (int i = 0; i < size; i++)
        counts[i] = block;
    for (int turn = 0; turn < CALLS; turn++)
        times[turn] = time_call(collective, in, out, counts, turn);
    MPI_Allreduce(MPI_IN_PLACE, times, CALLS, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    qsort(times, CALLS, sizeof *times, ascending);
    if (rank == 0)
        printf("%s %zu %.3f\n", names[collective], sizeof(double) * (size_t)block * (size_t)size,
               times[CALLS / 2] * 1e6);
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    size_t room = LARGEST + (size_t)size;
    double *in = calloc(2 * room, sizeof *in);
    int *counts = calloc((size_t)size, sizeof *counts);
    wrong = !in || !counts;
    for (int collective = 0; in && counts && collective < COLLECTIVES; collective++)
        for (int count = 4; count <= LARGEST; count *= 32)
            report(collective, (count + size - 1) / size, in, in + room, counts);
    if (wrong)
        fprintf(stderr, "rank %d: %d wrong values\n", rank, wrong);
    free(in);
    free(counts);
    MPI_Finalize();
    return wrong != 0;
}
