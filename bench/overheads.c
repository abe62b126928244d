/* What halfskip costs where it cannot gain: on a communicator that lives for one call, and on a
 * call that it leaves to the host. A plain MPI program, to be run with the shim preloaded. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

#define PAIRS 1001

typedef __typeof__(&MPI_Allreduce) allreduce_function;

static int ascending(const void *left, const void *right)
{
    return (*(const double *)left > *(const double *)right) -
           (*(const double *)left < *(const double *)right);
}

static double median(double *values)
{
    qsort(values, PAIRS, sizeof *values, ascending);
    return values[PAIRS / 2];
}

static void short_lived(allreduce_function allreduce)
{
    double values[2] = {1, 0};
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_dup(MPI_COMM_WORLD, &comm);
    allreduce(&values[0], &values[1], 1, MPI_DOUBLE, MPI_SUM, comm);
    MPI_Comm_free(&comm);
}

/* One rank has nothing to wait for, so that nanoseconds show. The rules leave it to the host. */
static void left_to_host(allreduce_function allreduce)
{
    double values[2] = {1, 0};
    allreduce(&values[0], &values[1], 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_SELF);
}

static void compare(const char *name, void (*step)(allreduce_function), int repeats)
{
    static double times[2][PAIRS], ratios[PAIRS];
    for (int pair = 0; pair < PAIRS; pair++) {
        for (int turn = 0; turn < 2; turn++) {
            int shimmed = (pair + turn) % 2;
            MPI_Barrier(MPI_COMM_WORLD);
            double start = MPI_Wtime();
            for (int i = 0; i < repeats; i++)
                step(shimmed ? MPI_Allreduce : PMPI_Allreduce);
            times[shimmed][pair] = (MPI_Wtime() - start) / repeats * 1e9;
        }
    }
    PMPI_Allreduce(MPI_IN_PLACE, times, 2 * PAIRS, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    for (int pair = 0; pair < PAIRS; pair++)
        ratios[pair] = times[1][pair] / times[0][pair];
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0)
        printf("%s: host %.1f ns, halfskip %.1f ns, ratio %.2f\n", name, median(times[0]),
               median(times[1]), median(ratios));
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    compare("dup, 8-byte allreduce, free", short_lived, 10);
    compare("call left to the host", left_to_host, 1000);
    MPI_Finalize();
    return 0;
}
