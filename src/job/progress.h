/* Keeps the host's own work moving: the program's pending messages, nonblocking collectives and
 * one-sided calls advance only while it is inside the host.
 *
 * We test a generalised request that never completes, which runs the whole progress engine of both
 * hosts on any transport. A probe would not: Open MPI's `cm` layer only asks the network, its `ucx`
 * layer serves nonblocking collectives once in 100 probes, and MPICH skips it on one rank. */
#ifndef HS_PROGRESS_H
#define HS_PROGRESS_H

#include "clock.h"
#include "common.h"

#include <mpi.h>

#define HS_TICKS_OF_SLOW_PROGRESS (2 * HS_TICKS_PER_MICROSECOND)
#define HS_TICKS_PER_PROGRESS (32 * HS_TICKS_PER_MICROSECOND)

/* Starts as zeros. For one thread at a time. */
typedef struct {
    uint64_t due;  /* in ticks */
    long switches; /* of this thread from its core, at the last slow drive */
    int steps_left;
    unsigned drives;
    bool started;
    MPI_Request request;
} hs_progress;

void hs_progress_drive(hs_progress *progress);
void hs_progress_drive_when_due(hs_progress *progress);

/* A message has come through the host, which has so had the turn that its own collective would give
 * it. */
void hs_progress_postpone(hs_progress *progress);
void hs_progress_end(hs_progress *progress);

/* For a rank that may never have to wait. If the program computes between its calls, the host is
 * driven in each of them, as its own collectives would. */
HS_INLINE void hs_progress_keep_up(hs_progress *progress)
{
    if (HS_UNLIKELY(--progress->steps_left <= 0 || hs_ticks() > progress->due))
        hs_progress_drive_when_due(progress);
}

#endif
