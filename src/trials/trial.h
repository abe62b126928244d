/* Times a class of calls on halfskip and on the host, and lets it change hands if the other is
 * clearly faster and gives the same bits. A trial works on buffers of its own, and below the
 * statistics. */
#ifndef HS_TRIAL_H
#define HS_TRIAL_H

#include "report/verdicts.h"
#include "trials/pairs.h"
#include "trials/sample.h"

/* Of one side, with the untimed one that lines the ranks up. */
int hs_calls_in_turn(size_t bytes);

/* The cost of a trial, in calls of the host. */
uint64_t hs_calls_in_trial(const hs_case *c, const hs_comm *comm);

/* With the proposal's timing. */
hs_verdict hs_verdict_for(const hs_case *c, const hs_comm *comm, hs_outcome outcome);

typedef struct {
    hs_verdict verdict;
    hs_timing timing;
    bool is_doubtful;  /* the other side seemed faster, but not clearly */
    hs_ruling *ruling; /* the caller's to keep, if the class changes hands */
} hs_finding;

/* Collective: the timing of a trial. All zeros if the algorithm cannot take the call. `room` is as
 * for hs_compare. */
hs_comparison hs_time_sample(hs_sample *sample, const hs_algorithm *algorithm, int pairs,
                             double *room);

/* Collective, with floating-point exceptions hidden. */
hs_finding hs_hold_trial(const hs_case *c, hs_comm *comm);

#endif
