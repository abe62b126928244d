/* Agreeing on routes: how the ranks of a communicator come to change one.
 *
 * Notation. A route is who runs a call. It follows from the call, the rules, and the rulings:
 * the list of classes of call that have changed hands. Each rank also keeps notes on which
 * classes take time, and plans that remember routes. The ranks share one counter, n: the
 * calls that have taken place, and in which every rank waited for every other. At n = 64, 128,
 * ... 1024, and then each time an eighth further, they hold a review straight after that call:
 *
 *     rank 0 proposes a class from its notes -> all hold its trial -> all keep the same ruling
 *     ... until rank 0 has nothing more to propose
 *
 * Straight after the handshake, rank 0 may also propose classes that an earlier job has called.
 * Each of those has its trial just before its first call, in which all ranks wait anyway.
 *
 * Example: in each turn a program makes a broadcast and a sum, which starts on the host. Only
 * the sum raises n. Up to n = 512 rank 0 proposes nothing. At 1024 the sum has earned its trial
 * and wins it, so call 1025 is routed on all ranks, even if rank 1 has lost its note on that
 * class.
 *
 * Invariants:
 * 1. A route never depends on a note, lesson, plan or clock, so a rank may lose any of them.
 * 2. Rulings change in those two places alone, and a verdict rests only on values that all ranks
 * have got from the same allreduce. halfskip_set_algorithm, which is collective too, drops them
 * all.
 * 3. n is raised in one place, hs_dispatch, after the call. One that the host refuses has not
 *    taken place, so one rank's error moves no counter.
 * 4. A review stalls nobody: all ranks have entered the call before it, so all will come.
 *
 * No memory is shared here. Threads cannot meet in a review, since MPI lets only one at a time
 * make collective calls on a communicator. */
#ifndef HS_REVIEW_H
#define HS_REVIEW_H

#include "selection/selection.h"

/* Local, before the handshake. */
hs_opening hs_opening_wanted(hs_selection *selection, const hs_comm *comm);

/* Collective, straight after it. */
void hs_reviews_start(hs_selection *selection, hs_comm *comm);

bool hs_is_expected(const hs_selection *selection, hs_class c);

/* Collective if it is expected, which it then no longer is. */
void hs_try_expected(hs_selection *selection, hs_comm *comm, hs_class c);

/* Collective, when `calls_to_review` has run out. Any route may change. */
void hs_review(hs_selection *selection, hs_comm *comm);

#endif
