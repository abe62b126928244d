/* Long reductions in a large team, or for some ranks of any. A step takes a whole bank of each
 * rank's vector. Each group in turn, from the innermost, then shares its merges out between its
 * ranks by offset. So a byte leaves a group only once it is reduced, and chunks stay long however
 * many ranks there are. */
#include "local/meet.h"
#include "local/tree.h"

#define CHUNK_BYTES (4 * HS_KIB) /* of all operands of a group together, the first-level cache */

static void meet(const hs_call *call, int level, int turn)
{
    hs_descend(call, level, hs_climb(call, level, 0), turn, NULL, 0);
}

static void merge_share(const hs_call *call, int level, size_t bytes)
{
    const hs_groups *groups = hs_comm_groups(call->comm);
    const hs_order *order = hs_call_order(call);
    const hs_group *group = &groups->path[level];
    /* A user's operator may be dear both to call and to run: it gets even shares, each at once. */
    size_t grain = hs_whole_units(call->reduction.kernel ? CHUNK_BYTES : HS_CACHE_LINE, call->unit);
    hs_span share = hs_span_share((hs_span){0, hs_round_up(bytes, grain)}, grain,
                                  groups->positions[call->comm->team.rank] - group->starts[0],
                                  hs_group_size(group));
    size_t chunk = call->reduction.kernel ? grain : share.bytes;
    for (size_t at = share.start; at < share.start + share.bytes; at += chunk)
        hs_merge_messages(call, level ? order->of_group[level] : order->of_whole_host, at,
                          hs_min(chunk, bytes - at));
}

void hs_reduce_by_levels(const hs_call *call, const hs_buffer *in, hs_cursor spans, size_t total,
                         hs_span kept, const hs_buffer *out)
{
    hs_team *team = &call->comm->team;
    size_t piece = hs_whole_units(team->bank_bytes, call->unit);
    for (size_t at = 0; at < total; at += piece) {
        size_t bytes = hs_min(piece, total - at);
        hs_team_begin(team,
                      (hs_step){.mutual = team->size > 2, .bytes = bytes}); /* a pair would trade */
        hs_cursor_read(&spans, in, bytes, hs_team_notice(team));
        hs_team_post(team);
        for (int level = hs_comm_groups(call->comm)->depth - 1; level >= 0; level--) {
            meet(call, level, HS_LEVELS - level);
            merge_share(call, level, bytes);
        }
        meet(call, 0, HS_LEVELS + 1);
        hs_span part = hs_span_overlap(kept, (hs_span){at, bytes});
        if (part.bytes)
            hs_write(out, part.start - kept.start, part.bytes,
                     hs_tree_partial(call, 0) + (part.start - at));
    }
}
