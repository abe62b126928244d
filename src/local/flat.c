#include "local/flat.h"

#include "schedule/doubling.h"
#include "shm/copies.h"

#define LONGEST_ONE_WAY_PIECE (64 * HS_KIB)
#define SHORT_BROADCAST_PIECE (4 * HS_KIB)
#define STREAMED_TILE_BYTES ((size_t)512) /* so short that reading and writing overlap */
#define TILE_BYTES (4 * HS_KIB) /* of partial sums, which should stay in the first-level cache */

/* Avoids the division for a vector that takes a single step. */
HS_INLINE size_t piece_bytes(size_t room, size_t bytes, size_t unit)
{
    return bytes <= room ? bytes : hs_whole_units(room, unit);
}

/* The reader of a message that goes only one way is idle until the first piece is there. */
HS_INLINE size_t one_way_piece(size_t bytes, size_t unit)
{
    return piece_bytes(hs_min(hs_max(bytes / 8, 8 * HS_KIB), LONGEST_ONE_WAY_PIECE) / 4096 * 4096,
                       bytes, unit);
}

HS_INLINE void write_result(const hs_call *call, const hs_buffer *out, size_t at, size_t bytes,
                            const char *from)
{
    hs_write_result(out, at, bytes, from, hs_call_streams(call, out));
}

/* What this rank is to reduce: its peers' messages and its own contribution. */
typedef struct {
    hs_cells cells;
    const char *own;
    size_t bytes;
} operands;

HS_INLINE const char *operand(const hs_team *team, const operands *all, int rank)
{
    return rank == team->rank ? all->own : hs_team_received(team, &all->cells, rank);
}

/* Only the last merge writes `sum`, so that may be one of the operands. Returns where the result
 * is. */
static const char *fold_tile(const hs_call *call, const operands *all, size_t at, size_t bytes,
                             char *sum)
{
    const hs_team *team = &call->comm->team;
    hs_merges merges = hs_call_order(call)->of_whole_host;
    char *partial[HS_SMALL_TEAM] = {NULL};
    char *unused = team->spare + HS_LONGEST_MESSAGE;
    for (const hs_merge *m = merges.first; m < merges.first + merges.count; m++) {
        char *left = partial[m->left];
        char *right = partial[m->right];
        char *out = left ? left : right ? right : unused;
        unused += out == unused ? hs_round_up(bytes, HS_CACHE_LINE) : 0;
        partial[m->left] = sum && m == merges.first + merges.count - 1 ? sum : out;
        hs_reduce(&call->reduction, partial[m->left],
                  left ? left : operand(team, all, m->left) + at,
                  right ? right : operand(team, all, m->right) + at, bytes);
    }
    return partial[0];
}

/* A user's operator may be dear to call, so it gets as much as there is room for partial sums. */
static size_t tile_bytes(const hs_call *call, size_t bytes, bool has_sum, bool streaming)
{
    size_t size = (size_t)call->comm->team.size;
    size_t partials = hs_max(size / 2, 1);
    if (!call->reduction.kernel)
        return hs_whole_units((HS_SPARE_BYTES - HS_LONGEST_MESSAGE) / partials, HS_CACHE_LINE);
    if (streaming)
        return STREAMED_TILE_BYTES;
    return size == 2 && has_sum ? bytes : TILE_BYTES;
}

/* The result goes to `sum` and to `out`, either of which may be null. */
static void fold_in_tiles(const hs_call *call, const operands *all, char *sum, const hs_buffer *out,
                          size_t at)
{
    bool streaming = out && hs_call_streams(call, out);
    size_t tile = piece_bytes(tile_bytes(call, all->bytes, sum, streaming), all->bytes, call->unit);
    for (size_t done = 0; done < all->bytes; done += tile) {
        size_t length = hs_min(tile, all->bytes - done);
        const char *result = fold_tile(call, all, done, length, sum ? sum + done : NULL);
        if (streaming)
            hs_copy_streaming(hs_pointer(out, at + done), result, length);
        else if (out)
            hs_write(out, at + done, length, result);
    }
    if (streaming)
        hs_fence();
}

/* Reduces this step's messages and `own` into `out`. */
HS_INLINE void fold(const hs_call *call, const char *own, const hs_buffer *out, size_t at,
                    size_t bytes)
{
    hs_team *team = &call->comm->team;
    operands all = {team->cells, own, bytes};
    char *target = hs_pointer(out, at);
    size_t lead = (uintptr_t)own - (uintptr_t)target;
    bool spares_own = !out->shape && (lead >= bytes || lead == 0);
    const char *first = operand(team, &all, 0);
    const char *second = operand(team, &all, 1);
    hs_team_await_all(team, team->step);
    if (spares_own && team->size == 2)
        hs_reduce(&call->reduction, target, first, second, bytes);
    else
        fold_in_tiles(call, &all, spares_own ? target : NULL, spares_own ? NULL : out, at);
}

/* Sends each peer a piece of its block, and returns this rank's. */
HS_INLINE hs_span send_blocks(hs_team *team, const hs_buffer *in, const hs_span *blocks, size_t at,
                              size_t longest)
{
    hs_team_begin(team, (hs_step){.personal = true, .mutual = true, .bytes = longest});
    for (int peer = 0; peer < team->size; peer++) {
        hs_span theirs = hs_span_piece(blocks[peer], at, longest);
        if (peer != team->rank)
            hs_read(in, theirs.start, theirs.bytes, hs_team_outbox(team, peer));
    }
    hs_team_publish(team);
    return hs_span_piece(blocks[team->rank], at, longest);
}

HS_INLINE void take_blocks(const hs_call *call, const hs_buffer *out, const hs_span *blocks,
                           size_t at, size_t longest)
{
    hs_team *team = &call->comm->team;
    for (int distance = 1; distance < team->size; distance++) {
        int peer = hs_rank_after(team->rank, distance, team->size);
        hs_span theirs = hs_span_piece(blocks[peer], at, longest);
        if (theirs.bytes)
            write_result(call, out, theirs.start, theirs.bytes, hs_team_inbox(team, peer));
    }
}

void hs_local_reduce_in_shares(const hs_call *call, int root)
{
    hs_team *team = &call->comm->team;
    hs_span *blocks = call->comm->tables.local;
    size_t block = hs_round_up(hs_divide_up(call->bytes, (size_t)team->size), HS_CACHE_LINE);
    block = piece_bytes(team->cell_bytes, hs_round_up(block, call->unit), call->unit);
    const hs_buffer *out = root == HS_EVERY_RANK || root == team->rank ? &call->out : NULL;
    for (size_t at = 0; at < call->bytes; at += block * (size_t)team->size) {
        for (int rank = 0; rank < team->size; rank++)
            blocks[rank] =
                hs_span_piece((hs_span){0, call->bytes}, at + (size_t)rank * block, block);
        hs_span own = send_blocks(team, &call->in, blocks, 0, block);
        operands all = {team->cells, hs_borrow(&call->in, own.start, own.bytes, team->spare),
                        own.bytes};
        hs_team_await_all(team, team->step);
        hs_team_begin(team, (hs_step){.mutual = root == HS_EVERY_RANK, .bytes = block});
        fold_in_tiles(call, &all, hs_team_notice(team), out, own.start);
        hs_team_publish(team);
        if (out)
            take_blocks(call, out, blocks, 0, block);
    }
}

void hs_local_reduce(const hs_call *call, const hs_buffer *in, const hs_buffer *out, size_t bytes,
                     int root)
{
    hs_team *team = &call->comm->team;
    size_t piece = piece_bytes(root == HS_EVERY_RANK ? HS_LONGEST_MESSAGE : LONGEST_ONE_WAY_PIECE,
                               bytes, call->unit);
    if (root != HS_EVERY_RANK && call->reduction.kernel)
        piece = one_way_piece(bytes, call->unit);
    for (size_t at = 0; at < bytes; at += piece) {
        size_t length = hs_min(piece, bytes - at);
        hs_team_begin(team, (hs_step){.mutual = root == HS_EVERY_RANK, .bytes = length});
        const char *own = hs_borrow(in, at, length, team->spare);
        hs_buffer packed = hs_packed(own);
        if (root != team->rank)
            hs_write_message(team, &packed, 0, length, hs_team_notice(team));
        hs_team_publish(team);
        if (root == HS_EVERY_RANK || root == team->rank)
            fold(call, own, out, at, length);
    }
}

void hs_local_reduce_by_doubling(const hs_call *call)
{
    hs_team *team = &call->comm->team;
    char *own = team->spare;
    hs_read(&call->in, 0, call->bytes, own);
    for (int round = 0; round < hs_doubling_rounds(team->size); round++) {
        hs_join join = hs_join_in_round(team->size, round, team->rank);
        hs_team_begin(team, (hs_step){.bytes = call->bytes});
        hs_copy(hs_team_notice(team), own, call->bytes);
        hs_team_publish(team);
        if (join.middle == join.end)
            continue;
        const char *theirs = hs_team_inbox(team, hs_join_source(join, team->rank));
        bool is_lower = team->rank < join.middle;
        hs_reduce(&call->reduction, own, is_lower ? own : theirs, is_lower ? theirs : own,
                  call->bytes);
    }
    hs_write(&call->out, 0, call->bytes, own);
}

/* A step takes the same offsets of every block. So what it writes to the start of `in` has been
 * read by then, whichever block it belonged to. */
void hs_local_reduce_scatter(const hs_call *call, const hs_buffer *in, const hs_span *blocks,
                             const hs_buffer *out)
{
    hs_team *team = &call->comm->team;
    size_t longest = hs_longest_span(blocks, team->size);
    size_t piece = piece_bytes(team->cell_bytes, longest, call->unit);
    for (size_t at = 0; at < longest; at += piece) {
        hs_span own = send_blocks(team, in, blocks, at, hs_min(piece, longest - at));
        if (own.bytes)
            fold(call, hs_borrow(in, own.start, own.bytes, team->spare), out, at, own.bytes);
    }
}

HS_INLINE void copy_own(const hs_call *call, const hs_buffer *to, size_t to_start,
                        const hs_buffer *from, size_t from_start, size_t bytes)
{
    hs_copy_own(to, to_start, from, from_start, bytes,
                hs_call_streams(call, to) && !call->in_place);
}

void hs_local_collect(const hs_call *call, const hs_buffer *own, const hs_span *blocks,
                      const hs_buffer *out)
{
    hs_team *team = &call->comm->team;
    size_t longest = hs_longest_span(blocks, team->size);
    size_t piece = piece_bytes(HS_LONGEST_MESSAGE, longest, 1);
    bool mutual = blocks[0].bytes && blocks[1].bytes;
    for (size_t at = 0; at < longest; at += piece) {
        hs_span mine = hs_span_piece(blocks[team->rank], at, piece);
        hs_team_begin(team, (hs_step){.mutual = mutual, .bytes = hs_min(piece, longest - at)});
        if (mine.bytes)
            hs_write_message(team, own, at, mine.bytes, hs_team_notice(team));
        hs_team_publish(team);
        if (mine.bytes)
            copy_own(call, out, mine.start, own, at, mine.bytes);
        take_blocks(call, out, blocks, at, piece);
    }
}

void hs_local_broadcast(const hs_call *call, const hs_buffer *data, size_t bytes, int root)
{
    hs_team *team = &call->comm->team;
    /* Scattered bytes are slow to move, so unpacking should overlap packing even in a short call.
     * The cut cannot depend on the layout, which is each rank's own. */
    size_t piece =
        bytes <= 2 * SHORT_BROADCAST_PIECE ? SHORT_BROADCAST_PIECE : one_way_piece(bytes, 1);
    for (size_t at = 0; at < bytes; at += piece) {
        size_t length = hs_min(piece, bytes - at);
        hs_team_begin(team, (hs_step){.bytes = length});
        if (root == team->rank)
            hs_write_message(team, data, at, length, hs_team_notice(team));
        hs_team_publish(team);
        if (root != team->rank)
            write_result(call, data, at, length, hs_team_inbox(team, root));
    }
}

void hs_local_transpose(const hs_call *call)
{
    hs_team *team = &call->comm->team;
    const hs_span *blocks = hs_call_blocks(call);
    size_t piece = piece_bytes(team->cell_bytes, call->block_bytes, 1);
    for (size_t at = 0; at < call->block_bytes; at += piece) {
        hs_span own =
            send_blocks(team, &call->in, blocks, at, hs_min(piece, call->block_bytes - at));
        copy_own(call, &call->out, own.start, &call->in, own.start, own.bytes);
        take_blocks(call, &call->out, blocks, at, piece);
    }
}
