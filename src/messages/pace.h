/* Fits messages to the speed of the network, in Mbit/s or 0 if unknown.
 *
 * A slow link needs small segments with few in flight: queues that hold more than a millisecond or
 * two delay the acknowledgements of the flows that cross them. On a fast one the cost of each
 * message dominates. Neither choice changes the bits of a result. */
#ifndef HS_PACE_H
#define HS_PACE_H

#include "common.h"

#define HS_SLOW_MBITS 1200 /* up to gigabit Ethernet */
#define HS_SHORT_STREAM_BYTES (384 * HS_KIB)

/* The longest messages of a stream of up to HS_SHORT_STREAM_BYTES, and of a longer one. Both are 0
 * to send every stream whole. */
typedef struct {
    size_t of_short, of_long;
} hs_segments;

static inline bool hs_is_slow(size_t mbits)
{
    return mbits > 0 && mbits <= HS_SLOW_MBITS;
}

/* On a slow network a segment takes about half a millisecond. On a fast one a short stream stays
 * under the usual eager limit of 64 KiB, since a rendezvous costs more than its few messages. */
static inline hs_segments hs_pace_segments(size_t mbits)
{
    size_t slow = mbits < 400 ? 16 * HS_KIB : mbits < 800 ? 32 * HS_KIB : 56 * HS_KIB;
    return hs_is_slow(mbits) ? (hs_segments){slow, slow} : (hs_segments){56 * HS_KIB, 2 * HS_MIB};
}

/* How many segments a rank may have sent beyond those that it has received. */
static inline size_t hs_pace_lead(size_t mbits, size_t segment)
{
    return hs_is_slow(mbits) ? hs_max(2 * hs_pace_segments(mbits).of_long / segment, 1)
                             : SIZE_MAX / 2;
}

#endif
