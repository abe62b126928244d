/* Times a workload through the shim and on the host, and checks its results. */
#ifndef HS_MEASURE_H
#define HS_MEASURE_H

#include "trials/pairs.h"
#include "workload.h"

#define HS_MOST_PAIRS 4000

typedef struct {
    double seconds; /* to spend, though never on fewer than `least_pairs` */
    int least_pairs, warm_ups;
} hs_effort;

/* The same on all ranks. */
typedef struct {
    hs_comparison times;
    int pairs;
    double pair_seconds;        /* with refilling and checking */
    uint64_t wrong, host_wrong; /* values, over all calls and ranks */
    const char *algorithm;
} hs_result;

hs_result hs_measure_workload(hs_workload *workload, hs_effort effort);

#endif
