/* Times a class of calls on halfskip and on the host, and lets it change hands if the other is
 * clearly faster and gives the same bits. A trial works on buffers of its own, and below the
 * statistics. */
#ifndef HS_TRIAL_H
#define HS_TRIAL_H

#include "report/verdicts.h"
#include "trials/sample.h"

#define HS_LEAST_CALLS_BEFORE_TRIAL 200 /* for any class */

/* Ten times the calls that the trial will cost. */
uint64_t hs_calls_before_trial(const hs_case *c, const hs_comm *comm);

typedef struct {
    hs_verdict verdict;
    bool is_doubtful;  /* the other side seemed faster, but not clearly */
    hs_ruling *ruling; /* the caller's to keep, if the class changes hands */
} hs_finding;

/* Collective. */
hs_finding hs_hold_trial(const hs_case *c, hs_comm *comm);

#endif
