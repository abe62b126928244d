/* Counts calls, locally, and reports them at the end. */
#ifndef HS_STATS_H
#define HS_STATS_H

#include "algorithms/algorithm.h"

#include <time.h>

static inline double hs_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

void hs_stats_count(hs_collective collective, const hs_algorithm *algorithm, hs_reason reason,
                    size_t bytes, double seconds);

/* Makes no MPI call. Prints only the first time, but rewrites the file if calls have come since. */
void hs_stats_report(void);

#endif
