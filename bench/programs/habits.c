/* usage: mpirun -n N halfskip run halfskip-habits [WORD]...
 *
 * Times whole loop bodies, through PMPI and through the shim in turn. It is a plain MPI program, so
 * without the preload every ratio should be 1. The words pick the habits whose names hold one.
 * Those of habit_histories.c run only when their whole name is the one word. */
#include "habits.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LEAST_PAIRS 21
#define MOST_PAIRS 401
#define WARM_UPS 3
#define TURN_SECONDS 300e-6 /* for which a body is repeated */
#define HABIT_SECONDS 0.2

static int ascending(const void *left, const void *right)
{
    return (*(const double *)left > *(const double *)right) -
           (*(const double *)left < *(const double *)right);
}

static double median(double *values, int count)
{
    qsort(values, (size_t)count, sizeof *values, ascending);
    return values[count / 2];
}

/* The slowest rank's time for one body. */
static double time_turn(const habit *h, bool stock, int repeats)
{
    PMPI_Barrier(MPI_COMM_WORLD);
    double start = MPI_Wtime();
    for (int i = 0; i < repeats; i++)
        h->body(h, stock);
    double seconds = (MPI_Wtime() - start) / repeats;
    PMPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return seconds;
}

static void compare(const habit *h, bool speaks)
{
    static double times[2][MOST_PAIRS], ratios[MOST_PAIRS];
    double once = 0;
    for (int i = 0; i < 2 * WARM_UPS; i++)
        once = time_turn(h, i % 2, 1);
    int repeats = 1 + (int)(TURN_SECONDS / (once + 1e-7));
    int pairs = (int)(HABIT_SECONDS / 2 / (repeats * (once + 1e-7)));
    pairs = pairs < LEAST_PAIRS ? LEAST_PAIRS : pairs > MOST_PAIRS ? MOST_PAIRS : pairs;
    for (int pair = 0; pair < pairs; pair++) {
        for (int turn = pair; turn < pair + 2; turn++)
            times[turn % 2][pair] = time_turn(h, turn % 2, repeats);
        ratios[pair] = times[true][pair] / times[false][pair];
    }
    habit_end();
    if (speaks)
        printf("%-32s %8d %6d %7d %11.3f %11.3f %8.2f\n", h->name, h->bytes, h->calls, h->variant,
               median(times[true], pairs) * 1e6, median(times[false], pairs) * 1e6,
               median(ratios, pairs));
}

int main(int argc, char **argv)
{
    int rank = 0;
    int timed = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    habits_start();
    if (rank == 0)
        printf("%-32s %8s %6s %7s %11s %11s %8s\n", "# habit", "bytes", "calls", "variant",
               "stock us", "routed us", "speed-up");
    for (const habit *h = habits; h < habits + habit_count; h++) {
        bool wanted = argc == 1;
        for (int i = 1; i < argc; i++)
            wanted |= strstr(h->name, argv[i]) != NULL;
        if (h->runs_alone)
            wanted = argc == 2 && strcmp(h->name, argv[1]) == 0;
        if (wanted)
            compare(h, rank == 0);
        timed += wanted;
    }
    if (!timed && rank == 0)
        fputs("halfskip-habits: no habit's name holds any of these words\n", stderr);
    MPI_Finalize();
    return timed ? 0 : 2;
}
