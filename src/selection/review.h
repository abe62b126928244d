/* How the ranks of a communicator come to change a route.
 *
 * They share one counter: the calls that have taken place, and in which every rank waited for every
 * other. After such a call all ranks are known to be here, so meeting again stalls nobody. At fixed
 * values of the counter, further and further apart, they hold a review:
 *
 *     call 64, 128, 256, 512, 1024, 1152, 1296, ...
 *         rank 0 proposes a class from its notes -> all hold its trial -> all keep the ruling
 *         ... until rank 0 has nothing more to propose
 *
 * Invariants:
 * - A route depends on the call, the rules and the rulings. It never depends on a note or a plan.
 * - Rulings change in reviews alone, and a trial's verdict rests only on what all ranks have seen.
 * - A call that the host refuses has not taken place, so one rank's error moves no counter. */
#ifndef HS_REVIEW_H
#define HS_REVIEW_H

#include "selection/selection.h"

/* Straight after the handshake. */
void hs_reviews_start(hs_selection *selection, const hs_comm *comm);

/* Collective, when `calls_to_review` has run out. Returns whether any route may have changed. */
bool hs_review(hs_selection *selection, hs_comm *comm);

#endif
