#include "algorithms/local.h"

#define PIECE_BYTES (128 * HS_KIB) /* of a message: it should not leave the second-level cache */
#define TILE_BYTES (8 * HS_KIB)    /* of a running sum: it should not leave the first */

/* Avoids the division for a vector that takes a single step. */
HS_INLINE size_t piece_bytes(size_t room, size_t bytes, size_t unit)
{
    room = hs_min(room, PIECE_BYTES);
    return bytes <= room ? bytes : hs_whole_units(room, unit);
}

HS_INLINE const char *operand(const hs_team *team, int rank, const char *own)
{
    return rank == team->rank ? own : hs_team_message(team, rank, team->rank);
}

static void fold_in_tiles(const hs_call *call, const char *own, const hs_buffer *out, size_t at,
                          size_t bytes)
{
    const hs_team *team = &call->comm->team;
    const hs_reduction *reduction = &call->reduction;
    size_t tile = bytes <= TILE_BYTES ? bytes : hs_whole_units(TILE_BYTES, call->unit);
    bool direct = !out->shape && !call->in_place;
    for (size_t done = 0; done < bytes; done += tile) {
        size_t length = hs_min(tile, bytes - done);
        char *sum = direct ? hs_pointer(out, at + done) : team->spare + HS_BANK_BYTES;
        const char *left = operand(team, 0, own) + done;
        for (int rank = 1; rank < team->size; rank++, left = sum)
            hs_reduce(reduction, sum, left, operand(team, rank, own) + done, length);
        if (!direct)
            hs_write(out, at + done, length, sum);
    }
}

/* Reduces this step's messages and `own` into `out`. */
HS_INLINE void fold(const hs_call *call, const char *own, const hs_buffer *out, size_t at,
                    size_t bytes)
{
    hs_team *team = &call->comm->team;
    size_t lead = (uintptr_t)own - (uintptr_t)hs_pointer(out, at);
    bool one_pass = team->size == 2 && !out->shape && (lead == 0 || lead >= bytes);
    const char *first = operand(team, 0, own);
    const char *second = operand(team, 1, own);
    hs_team_await_all(team, team->step);
    if (one_pass)
        hs_reduce(&call->reduction, hs_pointer(out, at), first, second, bytes);
    else
        fold_in_tiles(call, own, out, at, bytes);
}

void hs_local_reduce(const hs_call *call, const hs_buffer *in, const hs_buffer *out, size_t bytes,
                     int root)
{
    hs_team *team = &call->comm->team;
    if (HS_UNLIKELY(team->size == 1)) {
        hs_transfer(out, in, bytes);
        return;
    }
    size_t piece = piece_bytes(HS_BANK_BYTES, bytes, call->unit);
    for (size_t at = 0; at < bytes; at += piece) {
        size_t length = hs_min(piece, bytes - at);
        hs_team_begin(team, HS_FOR_EVERYONE, length);
        char *notice = root == team->rank ? team->spare : hs_team_notice(team);
        if (root != team->rank || in->shape)
            hs_read(in, at, length, notice);
        hs_team_publish(team);
        if (root == HS_EVERY_RANK || root == team->rank)
            fold(call, in->shape ? notice : hs_pointer(in, at), out, at, length);
    }
}

/* A step takes the same offsets of every block. So what it writes to the start of `in` has been
 * read by then, whichever block it belonged to. */
void hs_local_reduce_scatter(const hs_call *call, const hs_buffer *in, const hs_span *blocks,
                             const hs_buffer *out)
{
    hs_team *team = &call->comm->team;
    if (HS_UNLIKELY(team->size == 1)) {
        hs_buffer own = hs_view(in, blocks[0].start);
        hs_transfer(out, &own, blocks[0].bytes);
        return;
    }
    size_t longest = hs_longest_span(blocks, team->size);
    size_t piece = piece_bytes(team->cell_bytes, longest, call->unit);
    for (size_t at = 0; at < longest; at += piece) {
        hs_team_begin(team, HS_PERSONAL, hs_min(piece, longest - at));
        for (int peer = 0; peer < team->size; peer++) {
            hs_span theirs = hs_span_piece(blocks[peer], at, piece);
            if (peer != team->rank)
                hs_read(in, theirs.start, theirs.bytes, hs_team_outbox(team, peer));
        }
        hs_team_publish(team);
        hs_span own = hs_span_piece(blocks[team->rank], at, piece);
        if (own.bytes)
            fold(call, hs_borrow(in, own.start, own.bytes, team->spare), out, at, own.bytes);
    }
}

HS_INLINE void copy_own(const hs_buffer *to, size_t to_start, const hs_buffer *from,
                        size_t from_start, size_t bytes)
{
    hs_buffer target = hs_view(to, to_start);
    hs_buffer source = hs_view(from, from_start);
    hs_transfer(&target, &source, bytes);
}

void hs_local_collect(const hs_call *call, const hs_buffer *own, const hs_span *blocks,
                      const hs_buffer *out, int root)
{
    hs_team *team = &call->comm->team;
    if (HS_UNLIKELY(team->size == 1)) {
        copy_own(out, blocks[0].start, own, 0, blocks[0].bytes);
        return;
    }
    size_t longest = hs_longest_span(blocks, team->size);
    size_t piece = piece_bytes(HS_BANK_BYTES, longest, 1);
    for (size_t at = 0; at < longest; at += piece) {
        hs_span mine = hs_span_piece(blocks[team->rank], at, piece);
        hs_team_begin(team, HS_FOR_EVERYONE, hs_min(piece, longest - at));
        if (root != team->rank && mine.bytes)
            hs_read(own, at, mine.bytes, hs_team_notice(team));
        hs_team_publish(team);
        if (root != HS_EVERY_RANK && root != team->rank)
            continue;
        if (mine.bytes)
            copy_own(out, mine.start, own, at, mine.bytes);
        for (int distance = 1; distance < team->size; distance++) {
            int peer = hs_rank_after(team->rank, distance, team->size);
            hs_span theirs = hs_span_piece(blocks[peer], at, piece);
            if (theirs.bytes)
                hs_write(out, theirs.start, theirs.bytes, hs_team_inbox(team, peer));
        }
    }
}

void hs_local_deal(const hs_call *call, const hs_buffer *in, size_t block_bytes,
                   const hs_buffer *out, int root)
{
    hs_team *team = &call->comm->team;
    bool deals = root == HS_EVERY_RANK || root == team->rank;
    size_t out_stride = root == HS_EVERY_RANK ? block_bytes : 0;
    size_t rank = (size_t)team->rank;
    size_t piece = piece_bytes(team->cell_bytes, block_bytes, 1);
    for (size_t at = 0; at < block_bytes; at += piece) {
        size_t length = hs_min(piece, block_bytes - at);
        hs_team_begin(team, HS_PERSONAL, length);
        for (int peer = 0; deals && peer < team->size; peer++)
            if (peer != team->rank)
                hs_read(in, (size_t)peer * block_bytes + at, length, hs_team_outbox(team, peer));
        hs_team_publish(team);
        if (deals)
            copy_own(out, rank * out_stride + at, in, rank * block_bytes + at, length);
        for (int peer = 0; peer < team->size; peer++)
            if (peer != team->rank && (root == HS_EVERY_RANK || root == peer))
                hs_write(out, (size_t)peer * out_stride + at, length, hs_team_inbox(team, peer));
    }
}
