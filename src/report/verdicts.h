/* What trials have found, kept for the report. */
#ifndef HS_VERDICTS_H
#define HS_VERDICTS_H

#include "algorithms/algorithm.h"

#include <stdio.h>

typedef enum {
    HS_TRIAL_FAILED, /* leaves the class where it was, as do the next three */
    HS_NOT_FASTER,
    HS_HOST_NOT_FASTER,
    HS_OTHER_BITS,
    HS_TAKEN_OVER,
    HS_GIVEN_BACK,
    HS_OUTCOMES
} hs_outcome;

typedef struct {
    hs_collective collective;
    size_t bytes;
    int ranks;
    hs_outcome outcome;
    const hs_algorithm *candidate;
    const char *op, *type; /* of a reduction */
    double host_seconds, own_seconds, trial_seconds;
    _Atomic uint64_t routed_calls; /* of the class, before and after */
} hs_verdict;

/* Returns the copy that the report will use, or null if there are too many. */
hs_verdict *hs_verdict_keep(const hs_verdict *verdict);

void hs_verdicts_say(void);

/* As members of a JSON object that has had others. */
void hs_verdicts_print(FILE *file);

#endif
