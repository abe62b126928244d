/* Programs that make so few kinds of call that the host's other collectives may be unusable: pinned
 * to an algorithm that cannot run, or taken by a profiler on some ranks. */
#include "hazards.h"

#define MOST_RANKS 8
#define TURNS 3000 /* enough for a trial of a call that starts on the host */

HAZARD(only_alltoalls)
{
    CHECK(size <= MOST_RANKS);
    for (int turn = 0; turn < TURNS; turn++) {
        int in[MOST_RANKS];
        int out[MOST_RANKS] = {0};
        for (int i = 0; i < size; i++)
            in[i] = turn + rank * size + i;
        MPI_Alltoall(in, 1, MPI_INT, out, 1, MPI_INT, MPI_COMM_WORLD);
        for (int i = 0; i < size; i++)
            CHECK(out[i] == turn + i * size + rank);
    }
}

/* They are long enough for an algorithm that gives each rank a part. */
HAZARD(only_sums)
{
    for (int turn = 0; turn < TURNS; turn++) {
        double values[2 * MOST_RANKS] = {turn, 1};
        MPI_Allreduce(MPI_IN_PLACE, values, LENGTH(values), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
        CHECK(values[0] == turn * size && values[1] == size);
    }
}

/* All ranks have met by the time of the first allreduce. */
HAZARD(sum_after_barrier)
{
    MPI_Comm copy = MPI_COMM_NULL;
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Comm_dup(MPI_COMM_WORLD, &copy);
    check_sum(copy, 1);
    MPI_Comm_free(&copy);
}
