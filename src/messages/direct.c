#include "messages/direct.h"

#include "schedule/schedule.h"

#include <stdlib.h>

#define PEERS_AT_ONCE 32 /* each way, which keeps a large network from congesting */

static size_t announced_by(const hs_direct *d, int peer)
{
    return d->lengths[peer] & HS_ANNOUNCED ? d->lengths[peer] & ~HS_ANNOUNCED : 0;
}

/* A block with a shape goes under its own type, so that the host packs it as it travels. */
static hs_message message_of(const hs_buffer *buffer, const hs_type *type, hs_span block)
{
    if (!buffer->shape)
        return (hs_message){hs_pointer(buffer, block.start), block.bytes, MPI_PACKED};
    uintptr_t first = (buffer->start + block.start) / type->size;
    return (hs_message){(void *)(buffer->address + first * (uintptr_t)type->extent),
                        hs_divide_up(block.bytes, type->size), type->handle};
}

/* A failure of the host's ends the exchange, and so does one of a peer. */
static void complete(hs_link *link, const hs_direct *d, MPI_Request *requests, int receives,
                     int count)
{
    MPI_Status statuses[2 * PEERS_AT_ONCE];
    for (int are_done = count == 0; !are_done && !*link->error;) {
        *link->error = PMPI_Testall(count, requests, &are_done, statuses);
        for (int i = 0; *link->error == MPI_ERR_IN_STATUS && i < count; i++)
            if (statuses[i].MPI_ERROR && statuses[i].MPI_ERROR != MPI_ERR_PENDING)
                *link->error = statuses[i].MPI_ERROR;
        if (!are_done && !*link->error && d->broken && *d->broken)
            *link->error = MPI_ERR_OTHER;
    }
    if (count && *link->error)
        hs_link_abandon(link, requests, receives, count);
    else if (count)
        hs_progress_postpone(link->progress);
}

/* A host may write a whole message past a place that is too short for it. */
static void receive_too_long(hs_link *link, const hs_direct *d, int from)
{
    MPI_Request request = MPI_REQUEST_NULL;
    char *whole = malloc(announced_by(d, from) + 1);
    if (!whole) {
        *link->error = MPI_ERR_NO_MEM;
        return;
    }
    hs_link_post(link, (hs_message){whole, announced_by(d, from), MPI_PACKED}, from, false,
                 &request);
    complete(link, d, &request, 1, 1);
    if (!*link->error)
        hs_write(d->out, d->places[from].start, d->places[from].bytes, whole);
    free(whole);
}

static void keep_own_block(const hs_direct *d)
{
    hs_buffer to = hs_view(d->out, d->places[d->rank].start);
    hs_buffer from = hs_view(d->in, d->sent[d->rank].start);
    hs_transfer(&to, &from, hs_min(announced_by(d, d->rank), d->places[d->rank].bytes));
}

static void exchange_batch(hs_link *link, const hs_direct *d, int first, int end)
{
    MPI_Request requests[2 * PEERS_AT_ONCE];
    int count = 0;
    for (int distance = first; distance < end; distance++) {
        int from = hs_rank_before(d->rank, distance, d->size);
        if (announced_by(d, from) && announced_by(d, from) <= d->places[from].bytes)
            count += hs_link_post(link, message_of(d->out, d->out_type, d->places[from]), from,
                                  false, &requests[count]);
    }
    int receives = count;
    for (int distance = first; distance < end; distance++) {
        int to = hs_rank_after(d->rank, distance, d->size);
        if (d->sent[to].bytes > d->longest)
            count += hs_link_post(link, message_of(d->in, d->in_type, d->sent[to]), to, true,
                                  &requests[count]);
    }
    if (first == 1 && announced_by(d, d->rank) && !*link->error)
        keep_own_block(d);
    for (int distance = first; distance < end && !*link->error; distance++) {
        int from = hs_rank_before(d->rank, distance, d->size);
        if (announced_by(d, from) > d->places[from].bytes)
            receive_too_long(link, d, from);
    }
    complete(link, d, requests, receives, count);
}

void hs_exchange_directly(hs_link *link, const hs_direct *d)
{
    for (int first = 1; first < d->size && !*link->error; first += PEERS_AT_ONCE)
        exchange_batch(link, d, first,
                       d->size - first > PEERS_AT_ONCE ? first + PEERS_AT_ONCE : d->size);
}

/* In turn k, the ranks that add up to k are pairs. */
void hs_swap_directly(hs_link *link, const hs_direct *d, char *room, size_t piece)
{
    for (int turn = 0; turn < d->size; turn++) {
        int peer = hs_rank_before(turn, d->rank, d->size);
        hs_span sent = d->sent[peer].bytes > d->longest ? d->sent[peer] : (hs_span){0, 0};
        hs_span coming = {0, announced_by(d, peer)};
        for (size_t at = 0; peer != d->rank && at < hs_max(sent.bytes, coming.bytes); at += piece) {
            hs_span part = hs_span_piece(sent, at, piece);
            size_t bytes = hs_span_piece(coming, at, piece).bytes;
            hs_span place = hs_span_piece(d->places[peer], at, bytes);
            hs_exchange exchange;
            hs_read(d->in, part.start, part.bytes, room);
            hs_exchange_begin(&exchange, link, (hs_segments){0, 0}, 0,
                              &(hs_stream){peer, part.bytes, .memory = room},
                              &(hs_stream){peer, bytes, .memory = room + piece});
            hs_exchange_finish(&exchange);
            if (!*link->error)
                hs_write(d->out, place.start, place.bytes, room + piece);
        }
    }
}
