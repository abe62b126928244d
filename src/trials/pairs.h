/* Times halfskip and the host in turn, for trials and the benchmark alike. */
#ifndef HS_PAIRS_H
#define HS_PAIRS_H

#include "common.h"

#include <mpi.h>

typedef enum { HS_OWN, HS_HOST } hs_contender;

/* The same on all ranks. Each turn counts with its slowest rank's time. */
typedef struct {
    double host_seconds, own_seconds; /* medians */
    double speedup;                   /* the median of the pairs' ratios */
    double speedup_low, speedup_high; /* their quartiles */
} hs_comparison;

/* Collective. `turn` returns its seconds, and `room` has space for three times `pairs`. */
hs_comparison hs_compare(MPI_Comm comm, int pairs, double (*turn)(void *context, hs_contender side),
                         void *context, double *room);

/* Sorts `values`. */
double hs_quantile(double *values, int count, double fraction);

#endif
