/* Long reductions in a large team. A step takes a whole bank of each rank's vector. Each group in
 * turn, from the innermost, then shares its merges out between its ranks by offset. So a byte
 * leaves a group only once it is reduced, and chunks stay long however many ranks there are. */
#include "local/meet.h"
#include "local/tree.h"

#define CHUNK_BYTES (4 * HS_KIB) /* of all operands of a group together, the first-level cache */

/* Where reading has got to in a list of spans. */
typedef struct {
    const hs_span *span;
    size_t at;
} cursor;

static void read_on(const hs_buffer *in, cursor *c, size_t bytes, char *to)
{
    while (bytes > 0) {
        hs_span piece = hs_span_piece(*c->span, c->at, bytes);
        if (piece.bytes)
            hs_read(in, piece.start, piece.bytes, to);
        to += piece.bytes;
        bytes -= piece.bytes;
        c->at += piece.bytes;
        if (c->at == c->span->bytes)
            *c = (cursor){c->span + 1, 0};
    }
}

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

void hs_reduce_by_levels(const hs_call *call, const hs_buffer *in, const hs_span *spans, int count,
                         hs_span kept, const hs_buffer *out)
{
    hs_team *team = &call->comm->team;
    size_t total = 0;
    for (int i = 0; i < count; i++)
        total += spans[i].bytes;
    size_t piece = hs_whole_units(HS_BANK_BYTES, call->unit);
    cursor next = {spans, 0};
    for (size_t at = 0; at < total; at += piece) {
        size_t bytes = hs_min(piece, total - at);
        hs_team_begin(team, (hs_step){.mutual = true, .bytes = bytes});
        read_on(in, &next, bytes, hs_team_notice(team));
        hs_team_post(team);
        for (int level = hs_comm_groups(call->comm)->depth - 1; level >= 0; level--) {
            meet(call, level, HS_LEVELS - level);
            merge_share(call, level, bytes);
        }
        meet(call, 0, HS_LEVELS + 1);
        size_t first = hs_max(at, kept.start);
        size_t end = hs_min(at + bytes, kept.start + kept.bytes);
        if (first < end)
            hs_write(out, first - kept.start, end - first, hs_tree_partial(call, 0) + (first - at));
    }
}
