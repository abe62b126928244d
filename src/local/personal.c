#include "local/personal.h"

#include "call/blocks.h"
#include "shm/parcels.h"

#define LONGEST_IN_SMALL_TEAM HS_MIB /* of an alltoall's blocks, as parcels */
#define LONGEST_IN_LARGE_TEAM (48 * HS_KIB)
#define CALLS_BEFORE_LINK 4 /* which a short-lived communicator could not repay */

HS_INLINE hs_parcels parcels_of(const hs_call *call, const hs_direct *blocks, int reader,
                                int writer)
{
    return (hs_parcels){.in = blocks->in,
                        .out = blocks->out,
                        .sent = blocks->sent,
                        .places = blocks->places,
                        .lengths = call->comm->tables.positions,
                        .longest = SIZE_MAX,
                        .reader = reader,
                        .writer = writer,
                        .streams = hs_call_streams(call, blocks->out)};
}

/* The same on all ranks. */
HS_INLINE bool could_use_link(const hs_comm *comm)
{
    return comm->size > 2 && !comm->has_link && !comm->link_refusal;
}

/* Collective. Without a link, long blocks just go on as parcels. */
static void open_link(hs_comm *comm)
{
    if (!comm->error)
        hs_comm_prepare(comm, HS_NEEDS_LINK, 0);
}

HS_INLINE unsigned exchange(const hs_call *call, hs_direct *blocks, size_t longest, int reader,
                            int writer)
{
    hs_comm *comm = call->comm;
    hs_parcels parcels = parcels_of(call, blocks, reader, writer);
    parcels.always_looks = writer != HS_EVERY_RANK && could_use_link(comm);
    if (comm->size > 2 && comm->has_link && call->bytes > HS_RING_BYTES)
        parcels.longest = blocks->longest = longest;
    unsigned seen = hs_exchange_parcels(&comm->team, &parcels);
    if (!HS_UNLIKELY(seen & HS_SAW_ANNOUNCED))
        return seen;
    for (int rank = 0; rank < comm->size; rank++) /* parcels have set only those that they read */
        parcels.lengths[rank] =
            blocks->places[rank].bytes || rank == writer ? parcels.lengths[rank] : 0;
    hs_exchange_directly(&comm->link, blocks);
    return seen;
}

/* Short blocks have all left before any arrives. Long ones are swapped pair by pair: in turn k, the
 * ranks that add up to k. */
static unsigned transpose_in_place(const hs_call *call, const hs_direct *blocks)
{
    hs_comm *comm = call->comm;
    hs_parcels parcels = parcels_of(call, blocks, HS_EVERY_RANK, HS_EVERY_RANK);
    size_t longest = parcels.longest = hs_first_round_share(comm->size);
    unsigned seen = hs_exchange_parcels(&comm->team, &parcels);
    if (!hs_is_uneven(call->arguments->collective) && call->block_bytes <= longest)
        return seen;
    hs_span *sent = comm->tables.slice;
    hs_span *places = comm->tables.lane;
    for (int peer = 0; peer < comm->size; peer++) {
        sent[peer].bytes = sent[peer].bytes > longest ? sent[peer].bytes : 0;
        places[peer] =
            blocks->lengths[peer] & HS_ANNOUNCED ? blocks->places[peer] : (hs_span){0, 0};
    }
    parcels.places = places;
    parcels.longest = SIZE_MAX;
    for (int turn = 0; turn < comm->size; turn++) {
        parcels.reader = parcels.writer = hs_rank_before(turn, comm->rank, comm->size);
        hs_exchange_parcels(&comm->team, &parcels);
    }
    return seen;
}

/* Copies the start of the `rest` of this rank's own place, and returns what is then left. */
HS_INLINE hs_span keep_piece(const hs_call *call, const hs_direct *blocks, hs_span rest,
                             size_t bytes)
{
    size_t from =
        blocks->sent[blocks->rank].start + rest.start - blocks->places[blocks->rank].start;
    if (rest.bytes && !call->comm->error)
        hs_copy_own(blocks->out, rest.start, blocks->in, from, hs_min(bytes, rest.bytes),
                    hs_call_streams(call, blocks->out));
    return hs_span_piece(rest, bytes, rest.bytes);
}

/* A pair trades its lines, which parcels cannot. The first trade tells each the other's length. */
static bool transpose_pair(const hs_call *call, const hs_direct *blocks)
{
    hs_team *team = &call->comm->team;
    int peer = !team->rank;
    hs_span sent = blocks->sent[peer];
    hs_span place = blocks->places[peer];
    hs_span own = blocks->sent[team->rank];
    hs_span kept = hs_span_piece(blocks->places[team->rank], 0, own.bytes); /* yet to be copied */
    bool streams = hs_call_streams(call, blocks->out);
    size_t length = 0;
    bool peer_reads = false;
    for (size_t at = 0;
         at == 0 || at < hs_max(peer_reads ? sent.bytes : 0, place.bytes ? length : 0);
         at += HS_LONGEST_MESSAGE) {
        hs_span part = hs_span_piece(sent, at, HS_LONGEST_MESSAGE);
        hs_read(blocks->in, part.start, part.bytes,
                hs_team_begin_told_trade(team, sent.bytes, place.bytes));
        hs_team_publish(team);
        kept = keep_piece(call, blocks, kept,
                          at + HS_LONGEST_MESSAGE < sent.bytes ? HS_LONGEST_MESSAGE : kept.bytes);
        if (!place.bytes && sent.bytes <= HS_LONGEST_MESSAGE)
            break;
        const char *theirs = hs_team_told_inbox(team, &length, &peer_reads);
        part = hs_span_piece((hs_span){place.start, hs_min(place.bytes, length)}, at,
                             HS_LONGEST_MESSAGE);
        if (part.bytes)
            hs_write_result(blocks->out, part.start, part.bytes, theirs, streams);
    }
    keep_piece(call, blocks, kept, kept.bytes);
    return hs_is_too_long(length, place) || hs_is_too_long(own.bytes, blocks->places[team->rank]);
}

int hs_local_alltoall(const hs_call *call)
{
    hs_comm *comm = call->comm;
    hs_direct blocks = hs_blocks_of(call);
    if (comm->size == 2)
        return hs_blocks_outcome(comm, transpose_pair(call, &blocks));
    if (call->in_place)
        return hs_blocks_outcome(comm, transpose_in_place(call, &blocks) & HS_SAW_TOO_LONG);
    size_t longest = comm->size > HS_SMALL_TEAM ? LONGEST_IN_LARGE_TEAM : LONGEST_IN_SMALL_TEAM;
    unsigned seen = exchange(call, &blocks, longest, HS_EVERY_RANK, HS_EVERY_RANK);
    bool may_be_long = hs_is_uneven(call->arguments->collective) || call->block_bytes > longest;
    if (could_use_link(comm) && may_be_long && ++comm->calls_without_link == CALLS_BEFORE_LINK)
        open_link(comm);
    return hs_blocks_outcome(comm, seen & HS_SAW_TOO_LONG);
}

/* On a core of its own, a sender copies while the root does. On a shared one they would take turns.
 */
int hs_local_gather(const hs_call *call)
{
    hs_direct blocks = hs_blocks_of(call);
    size_t longest = call->comm->team.crowded ? HS_RING_BYTES : SIZE_MAX;
    unsigned seen = exchange(call, &blocks, longest, call->arguments->root, HS_EVERY_RANK);
    return hs_blocks_outcome(call->comm, seen & HS_SAW_TOO_LONG);
}

/* The root alone knows whether a link would help. It has then had to wait for its readers anyway.
 */
int hs_local_scatter(const hs_call *call)
{
    hs_comm *comm = call->comm;
    hs_direct blocks = hs_blocks_of(call);
    unsigned seen = exchange(call, &blocks, HS_RING_BYTES / (size_t)comm->size, HS_EVERY_RANK,
                             call->arguments->root);
    if (seen & HS_SAW_MORE_THAN_RING && could_use_link(comm))
        open_link(comm);
    return hs_blocks_outcome(comm, seen & HS_SAW_TOO_LONG);
}
