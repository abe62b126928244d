#include "trials/pairs.h"

#include "job/maximum.h"

#include <stdlib.h>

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

hs_comparison hs_compare(MPI_Comm comm, int pairs, double (*turn)(void *context, hs_contender side),
                         void *context, double *room)
{
    double *times[2] = {room, room + pairs};
    double *ratios = times[HS_HOST] + pairs;
    for (int pair = 0; pair < pairs; pair++)
        for (int i = pair; i < pair + 2; i++) /* so that neither side always follows the other */
            times[i % 2][pair] = turn(context, (hs_contender)(i % 2));
    hs_allreduce_max(comm, room, 2 * pairs, MPI_DOUBLE);
    for (int pair = 0; pair < pairs; pair++)
        ratios[pair] = (times[HS_HOST][pair] + 1e-12) / (times[HS_OWN][pair] + 1e-12);
    return (hs_comparison){.host_seconds = hs_quantile(times[HS_HOST], pairs, 0.5),
                           .own_seconds = hs_quantile(times[HS_OWN], pairs, 0.5),
                           .speedup = hs_quantile(ratios, pairs, 0.5),
                           .speedup_low = hs_quantile(ratios, pairs, 0.25),
                           .speedup_high = hs_quantile(ratios, pairs, 0.75)};
}
