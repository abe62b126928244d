/* The leaders' rounds of a small reduction. */
#ifndef HS_PARTIALS_H
#define HS_PARTIALS_H

#include "call/call.h"

#define HS_EVERY_HOST (-1)

/* The room that partial results of `bytes` need. */
static inline size_t hs_partials_bytes(const hs_order *order, size_t bytes)
{
    return 4 * (size_t)order->most_partials * bytes;
}

/* `room` starts with this host's partial results. Returns where in it the result is, on
 * `root_host` or HS_EVERY_HOST. */
const char *hs_join_partials(const hs_call *call, char *room, size_t bytes, int root_host);

#endif
