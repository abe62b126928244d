/* Times halfskip and the host in turn, in one process, one call at a time. */
#ifndef HS_MEASURE_H
#define HS_MEASURE_H

#include "measure/workload.h"

#define HS_MOST_PAIRS 4000

typedef struct {
    double seconds; /* to spend, though never on fewer than `least_pairs` */
    int least_pairs, warm_ups;
} hs_effort;

/* The same on all ranks. Times are medians, each call timed on its slowest rank. */
typedef struct {
    double host_seconds, own_seconds;
    double speedup;                   /* the median of the pairs' ratios */
    double speedup_low, speedup_high; /* their quartiles */
    int pairs;
    double pair_seconds;        /* with refilling and checking */
    uint64_t wrong, host_wrong; /* values, over all calls and ranks */
    const char *algorithm;
} hs_result;

hs_result hs_measure(hs_workload *workload, hs_effort effort);

/* Sorts `values`. */
double hs_quantile(double *values, int count, double fraction);

#endif
