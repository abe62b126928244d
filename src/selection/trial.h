/* Times a class of calls on halfskip and on the host, and lets it change hands if the other is
 * clearly faster and gives the same bits. A trial works on buffers of its own, and below the
 * statistics. */
#ifndef HS_TRIAL_H
#define HS_TRIAL_H

#include "selection/sample.h"

/* Ten times the calls that its trial will cost. */
uint32_t hs_calls_before_trial(const hs_class *c, const hs_comm *comm);

/* Collective. Leaves the class decided. */
void hs_hold_trial(hs_class *c, hs_comm *comm, const hs_skips *skips);

#endif
