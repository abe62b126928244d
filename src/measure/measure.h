/* Times halfskip and the host in turn, in one process, one call at a time. */
#ifndef HS_MEASURE_H
#define HS_MEASURE_H

#include "workload.h"

#define BENCH_MOST_PAIRS 4000

typedef struct {
    double seconds; /* to spend, though never on fewer than `least_pairs` */
    int least_pairs, warm_ups;
} bench_effort;

/* The same on all ranks. Times are medians, each call timed on its slowest rank. */
typedef struct {
    double host_seconds, own_seconds;
    double speedup;                   /* the median of the pairs' ratios */
    double speedup_low, speedup_high; /* their quartiles */
    int pairs;
    double pair_seconds;        /* with refilling and checking */
    uint64_t wrong, host_wrong; /* values, over all calls and ranks */
    const char *algorithm;
} bench_result;

bench_result bench_measure(bench_workload *workload, bench_effort effort);

/* Sorts `values`. */
double bench_quantile(double *values, int count, double fraction);

/* Of MPI_COMM_WORLD, as halfskip sees it. Collective. */
hs_placement bench_placement(void);

#endif
