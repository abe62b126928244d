/* Counts calls, locally, and reports them at the end. */
#ifndef HS_STATS_H
#define HS_STATS_H

#include "algorithms/algorithm.h"

void hs_stats_count(hs_collective collective, const hs_algorithm *algorithm, hs_reason reason,
                    size_t bytes, uint64_t ns);

/* Makes no MPI call. Prints only the first time, but rewrites the file if calls have come since. */
void hs_stats_report(void);

#endif
