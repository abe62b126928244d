/* Fits messages to the speed of the network, which the first large calls reveal.
 *
 * A slow link needs small segments with few in flight: queues that hold more than a millisecond or
 * two delay the acknowledgements of the flows that cross them. On a fast one the cost of each
 * message dominates. Neither choice changes the bits of a result. */
#ifndef HS_PACE_H
#define HS_PACE_H

#include "common.h"

#include <mpi.h>

typedef struct {
    size_t slow_segment; /* 0 until the network is known to be slow */
    bool known_fast;
    uint64_t calls;   /* large enough to time */
    double best_rate; /* since the last agreement */
    double start;     /* of the call being timed */
    size_t received;  /* in it */
} hs_pace;

/* Around a call of `bytes`. The first is collective, though it seldom communicates. */
void hs_pace_begin(hs_pace *pace, MPI_Comm comm, size_t bytes);
void hs_pace_end(hs_pace *pace, size_t bytes);

/* The longest messages of a stream of up to HS_SHORT_STREAM_BYTES, and of a longer one. Both are 0
 * to send every stream whole. */
typedef struct {
    size_t of_short, of_long;
} hs_segments;

#define HS_SHORT_STREAM_BYTES (384 * HS_KIB)

/* On a fast network a short stream stays under the usual eager limit of 64 KiB, since a rendezvous
 * would cost more than its few extra messages. */
static inline hs_segments hs_pace_segments(const hs_pace *pace)
{
    size_t slow = pace->slow_segment;
    return slow ? (hs_segments){slow, slow} : (hs_segments){56 * HS_KIB, 2 * HS_MIB};
}

/* How many segments a rank may have sent beyond those that it has received. */
static inline size_t hs_pace_lead(const hs_pace *pace, size_t segment)
{
    return pace->slow_segment ? hs_max(2 * pace->slow_segment / segment, 1) : SIZE_MAX / 2;
}

#endif
