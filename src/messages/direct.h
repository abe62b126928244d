/* Long blocks, which the host carries straight from buffer to buffer. */
#ifndef HS_DIRECT_H
#define HS_DIRECT_H

#include "data/type.h"
#include "messages/link.h"

#define HS_ANNOUNCED (~(SIZE_MAX >> 1)) /* added to the length of a block that goes this way */

/* Hosts ignore a block whose place is empty. */
static inline bool hs_is_too_long(size_t length, hs_span place)
{
    return (length & ~HS_ANNOUNCED) > place.bytes && place.bytes;
}

/* The arrays have an entry for each rank. */
typedef struct {
    const hs_buffer *in, *out;
    const hs_type *in_type, *out_type; /* of a buffer that has a shape */
    const hs_span *sent, *places;
    const size_t *lengths; /* of what is meant for the places */
    size_t longest;        /* only longer blocks are sent */
    int rank, size;
    const _Atomic uint64_t *broken; /* not 0 once a peer may have given up; or null */
} hs_direct;

/* Sends the long blocks, and receives those that have been announced. Only their two ends wait. */
void hs_exchange_directly(hs_link *link, const hs_direct *blocks);

/* The same where each block takes the place of the one that goes the other way. `room` is
 * scratch for two pieces. */
void hs_swap_directly(hs_link *link, const hs_direct *blocks, char *room, size_t piece);

#endif
