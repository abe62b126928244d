/* Steps in which any ranks show a stream, piece by piece, and any read what they need of it. */
#ifndef HS_SHOW_H
#define HS_SHOW_H

#include "call/call.h"

#define HS_SHOWN_BYTES (64 * HS_KIB) /* in a step: readers start early, and writers run ahead */

/* The step for the pieces at `at`. This rank shows `bytes` in all, and no rank more than `longest`.
 */
static inline void hs_show(hs_team *team, const hs_buffer *shown, size_t bytes, size_t at,
                           size_t longest)
{
    hs_span piece = hs_span_piece((hs_span){0, bytes}, at, HS_SHOWN_BYTES);
    hs_team_begin(team, (hs_step){.bytes = hs_min(longest - at, HS_SHOWN_BYTES)});
    if (piece.bytes)
        hs_read(shown, piece.start, piece.bytes, hs_team_notice(team));
    hs_team_publish(team);
}

#endif
