/* The copies into and out of mailboxes, and beside them. */
#ifndef HS_COPIES_H
#define HS_COPIES_H

#include "data/buffer.h"
#include "shm/team.h"

/* In a pair's trade, a rank writes the lines that it has just read and still owns. */
HS_INLINE void hs_write_message(hs_team *team, const hs_buffer *in, size_t at, size_t bytes,
                                char *message)
{
    if (bytes < HS_LEAST_TIMED_BYTES || in->shape || team->step == team->trade_step)
        hs_read(in, at, bytes, message);
    else
        hs_copy_for_peer(&team->stores, message, hs_pointer(in, at), bytes);
}

/* With `streams`, past the cache. */
HS_INLINE void hs_write_result(const hs_buffer *out, size_t at, size_t bytes, const char *from,
                               bool streams)
{
    if (streams) {
        hs_copy_streaming(hs_pointer(out, at), from, bytes);
        hs_fence();
    } else {
        hs_write(out, at, bytes, from);
    }
}

HS_INLINE void hs_copy_own(const hs_buffer *to, size_t to_start, const hs_buffer *from,
                           size_t from_start, size_t bytes, bool streams)
{
    hs_buffer target = hs_view(to, to_start);
    hs_buffer source = hs_view(from, from_start);
    if (streams && !from->shape && to->address != from->address)
        hs_write_result(to, to_start, bytes, hs_pointer(from, from_start), true);
    else
        hs_transfer(&target, &source, bytes);
}

#endif
