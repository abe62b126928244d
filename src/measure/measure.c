#include "measure/measure.h"

#include <halfskip.h>
#include <stdlib.h>

enum { OWN, HOST };

static int ascending(const void *left, const void *right)
{
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a > b) - (a < b);
}

double hs_quantile(double *values, int count, double fraction)
{
    qsort(values, (size_t)count, sizeof *values, ascending);
    double position = fraction * (count - 1);
    int below = (int)position;
    double above = values[below + 1 < count ? below + 1 : below];
    return values[below] + (position - below) * (above - values[below]);
}

/* Enough for a stream to settle, in about the same time whatever the size. */
static int calls_in_a_row(const hs_workload *workload)
{
    if (!workload->spec.back_to_back)
        return 1;
    return (int)hs_min(200, 2 + HS_MIB / (workload->spec.bytes + 1));
}

/* The second barrier keeps one rank's checking off the core that another's call still needs.
 * Without `wrong`, the buffers stay as the last call left them. */
static double time_call(hs_workload *workload, int side, uint64_t *wrong)
{
    int calls = calls_in_a_row(workload);
    if (wrong)
        hs_workload_refill(workload);
    PMPI_Barrier(MPI_COMM_WORLD);
    double start = MPI_Wtime();
    for (int i = 0; i < calls; i++)
        hs_workload_call(workload, side == HOST);
    double seconds = MPI_Wtime() - start;
    PMPI_Barrier(MPI_COMM_WORLD);
    if (wrong)
        wrong[side] += hs_workload_wrong_values(workload);
    return seconds / calls;
}

/* Returns the time that a pair takes. */
static double warm_up(hs_workload *workload, hs_effort effort, uint64_t *wrong)
{
    double pair_seconds = effort.seconds;
    for (int i = 0; i < effort.warm_ups; i++) {
        double start = MPI_Wtime();
        time_call(workload, OWN, wrong);
        time_call(workload, HOST, wrong);
        pair_seconds = MPI_Wtime() - start;
    }
    PMPI_Allreduce(MPI_IN_PLACE, &pair_seconds, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return pair_seconds;
}

static int pairs_within(hs_effort effort, double pair_seconds)
{
    double pairs = effort.seconds / (pair_seconds + 1e-9);
    pairs = pairs < effort.least_pairs ? effort.least_pairs : pairs;
    return pairs < HS_MOST_PAIRS ? (int)pairs : HS_MOST_PAIRS;
}

hs_result hs_measure(hs_workload *workload, hs_effort effort)
{
    static double times[2][HS_MOST_PAIRS];
    static double ratios[HS_MOST_PAIRS];
    uint64_t wrong[2] = {0, 0};
    double pair_seconds = warm_up(workload, effort, wrong);
    int pairs = pairs_within(effort, pair_seconds);
    bool unchanged = workload->spec.unchanged;
    for (int i = 0; i < pairs; i++) {
        int first = i % 2; /* so that neither side always follows the other */
        for (int side = first; side < first + 2; side++) {
            if (unchanged) /* leaves the caches as a loop of this side's calls would */
                time_call(workload, side % 2, NULL);
            times[side % 2][i] = time_call(workload, side % 2, unchanged ? NULL : wrong);
        }
    }
    for (int side = OWN; unchanged && side <= HOST; side++)
        time_call(workload, side, wrong);
    for (int side = OWN; side <= HOST; side++)
        PMPI_Allreduce(MPI_IN_PLACE, times[side], pairs, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    PMPI_Allreduce(MPI_IN_PLACE, wrong, 2, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
    for (int i = 0; i < pairs; i++)
        ratios[i] = times[HOST][i] / times[OWN][i];
    return (hs_result){.host_seconds = hs_quantile(times[HOST], pairs, 0.5),
                       .own_seconds = hs_quantile(times[OWN], pairs, 0.5),
                       .speedup = hs_quantile(ratios, pairs, 0.5),
                       .speedup_low = hs_quantile(ratios, pairs, 0.25),
                       .speedup_high = hs_quantile(ratios, pairs, 0.75),
                       .pairs = pairs,
                       .pair_seconds = pair_seconds,
                       .wrong = wrong[OWN],
                       .host_wrong = wrong[HOST],
                       .algorithm = halfskip_last_algorithm(MPI_COMM_WORLD)};
}
