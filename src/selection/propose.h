/* Which trial rank 0 proposes next, and what every rank notes of its result. Both are local. */
#ifndef HS_PROPOSE_H
#define HS_PROPOSE_H

#include "selection/selection.h"

/* The order of MPICH's first sums depends on how many collectives it has seen, as job/maximum.h
 * explains. So to keep its bits, it gets all barriers and broadcasts until it has had this many,
 * and no class is tried before the program has called it. */
#ifdef OPEN_MPI
#define HS_CALLS_THAT_HOST_COUNTS 0
#else
#define HS_CALLS_THAT_HOST_COUNTS HS_LEAST_CALLS_TO_TRY
#endif

/* Its class does not exist if nothing has earned a trial. */
hs_proposal hs_propose(hs_selection *selection, hs_comm *comm);

/* Fills in the selection's `expected`. */
void hs_propose_expected(hs_selection *selection, hs_comm *comm);

void hs_note_trial(hs_selection *selection, const hs_case *c, hs_finding *finding);

#endif
