#include "circulant/relay.h"

#include "call/blocks.h"
#include "schedule/doubling.h"
#include "shm/parcels.h"

#define LONGEST_RELAYED (2 * HS_KIB)
#define LARGEST_BAG (4 * HS_MIB)
#define SHORTEST_PAUSE 16U /* calls */
#define LONGEST_PAUSE 256U
#define LEAST_BAG (64 * HS_KIB) /* which also holds the pieces of long blocks in place */

/* Packed, and followed by the block. One that is announced has its length there instead. */
typedef struct {
    int from, to;
    uint32_t bytes;
} record;

#define ANNOUNCES UINT32_MAX

/* Of any rank. They end every list of records, so that all ranks hear them, and none is empty. */
enum { HAS_MANY_SHORT = 1, HAS_MUCH_LONG = 2 };

typedef struct {
    const hs_call *call;
    const hs_placement *placement;
    hs_direct blocks;
    int lanes;
    size_t slot_bytes; /* for the records between one rank and one server */
    size_t bag_bytes, held;
    bool is_truncated;
    unsigned remarks;
    char *bag, *room; /* the records that this server holds, and as much again to work in */
} relay;

static int lanes_of(const hs_placement *placement)
{
    return placement->fewest < placement->hosts ? placement->fewest : placement->hosts;
}

static size_t records_in_slot(const hs_placement *placement)
{
    return (size_t)placement->per_host *
           hs_divide_up((size_t)placement->hosts, (size_t)lanes_of(placement));
}

static size_t record_room(const hs_placement *placement)
{
    size_t records = (size_t)placement->per_host * records_in_slot(placement);
    return hs_min(LARGEST_BAG / records, sizeof(record) + LONGEST_RELAYED);
}

bool hs_can_relay(const hs_call *call)
{
    const hs_placement *placement = &call->comm->placement;
    return placement->per_host <= HS_MOST_FOR_PARCELS &&
           record_room(placement) >= sizeof(record) + sizeof(size_t);
}

static size_t slot_bytes(const hs_placement *placement)
{
    return records_in_slot(placement) * record_room(placement) + 1;
}

static size_t bag_bytes(const hs_placement *placement)
{
    return hs_max(hs_round_up((size_t)placement->per_host * slot_bytes(placement), HS_CACHE_LINE),
                  LEAST_BAG);
}

size_t hs_relay_scratch_bytes(const hs_call *call)
{
    return 2 * bag_bytes(&call->comm->placement);
}

static record record_at(const char *at)
{
    record r;
    memcpy(&r, at, sizeof r);
    return r;
}

static size_t size_of(record r)
{
    return sizeof r + (r.bytes == ANNOUNCES ? sizeof(size_t) : r.bytes);
}

static size_t write_record(const relay *r, int to, char *at)
{
    hs_span block = r->blocks.sent[to];
    bool is_long = block.bytes > r->blocks.longest;
    record head = {r->blocks.rank, to, is_long ? ANNOUNCES : (uint32_t)block.bytes};
    memcpy(at, &head, sizeof head);
    if (is_long)
        memcpy(at + sizeof head, &block.bytes, sizeof block.bytes);
    else
        hs_read(r->blocks.in, block.start, block.bytes, at + sizeof head);
    return size_of(head);
}

/* From the room into the bag, where each of the first `senders` local ranks has a slot. Their
 * records are then in the table of local spans. */
static void hand_over(relay *r, int senders)
{
    hs_comm *comm = r->call->comm;
    hs_buffer in = hs_packed(r->room);
    hs_buffer out = hs_packed(r->bag);
    for (int i = 0; i < comm->team.size; i++)
        comm->tables.local[i] =
            (hs_span){(size_t)i * r->slot_bytes, i < senders ? r->slot_bytes : 0};
    hs_exchange_parcels(&comm->team, &(hs_parcels){.in = &in,
                                                   .out = &out,
                                                   .sent = comm->tables.lane,
                                                   .places = comm->tables.local,
                                                   .lengths = comm->tables.positions,
                                                   .longest = SIZE_MAX,
                                                   .reader = HS_EVERY_RANK,
                                                   .writer = HS_EVERY_RANK});
    for (int i = 0; i < senders && !comm->error; i++) {
        hs_span *records = &comm->tables.local[i];
        records->bytes = comm->tables.positions[i] - 1;
        r->remarks |= (unsigned char)r->bag[records->start + records->bytes];
    }
}

static void collect(relay *r)
{
    const hs_placement *placement = r->placement;
    hs_comm *comm = r->call->comm;
    size_t end = 0;
    for (int lane = 0; lane < placement->local_size; lane++) {
        size_t start = end;
        for (int distance = lane; lane < r->lanes && distance < placement->hosts && !comm->error;
             distance += r->lanes) {
            int host = hs_rank_after(placement->host, distance, placement->hosts);
            for (int i = 0; i < hs_host_size(placement, host); i++) {
                int to = hs_host_member(placement, host, i);
                end += r->blocks.sent[to].bytes ? write_record(r, to, r->room + end) : 0;
            }
        }
        if (lane < r->lanes)
            r->room[end++] = (char)r->remarks;
        comm->tables.lane[lane] = (hs_span){start, end - start};
    }
    int senders = placement->local_rank < r->lanes ? placement->local_size : 0;
    hand_over(r, senders);
    for (int i = 0; i < senders && !comm->error; r->held += comm->tables.local[i++].bytes)
        memmove(r->bag + r->held, r->bag + (size_t)i * r->slot_bytes, comm->tables.local[i].bytes);
}

static void run_round(relay *r, const hs_round *round)
{
    const hs_placement *placement = r->placement;
    size_t kept = 0;
    size_t sent = 0;
    for (size_t at = 0, bytes; at < r->held; at += bytes) {
        record head = record_at(r->bag + at);
        int distance =
            hs_rank_before(placement->host_of[head.to], placement->host, placement->hosts);
        bool leaves = hs_round_sends(round, distance);
        bytes = size_of(head);
        memmove(leaves ? r->room + sent : r->bag + kept, r->bag + at, bytes);
        *(leaves ? &sent : &kept) += bytes;
    }
    int to = hs_rank_after(placement->host, round->skip, placement->hosts);
    int from = hs_rank_before(placement->host, round->skip, placement->hosts);
    r->room[sent] = (char)r->remarks;
    size_t got =
        hs_exchange_up_to(&r->call->comm->link,
                          &(hs_stream){hs_host_member(placement, to, placement->local_rank),
                                       sent + 1, .memory = r->room},
                          &(hs_stream){hs_host_member(placement, from, placement->local_rank),
                                       r->bag_bytes - kept, .memory = r->bag + kept});
    r->held = got ? kept + got - 1 : 0;
    r->remarks |= got ? (unsigned char)r->bag[r->held] : 0U;
}

static void cross_network(relay *r)
{
    int hosts = r->placement->hosts;
    if ((int)hs_divide_up((size_t)hosts - 1, (size_t)r->lanes) > hs_doubling_rounds(hosts)) {
        hs_round *rounds = r->call->comm->tables.rounds;
        for (int k = 0, count = hs_schedule_build(&hs_halving_skips, hosts, rounds); k < count; k++)
            run_round(r, &rounds[k]);
        return;
    }
    for (int distance = r->placement->local_rank; distance < hosts; distance += r->lanes)
        if (distance > 0)
            run_round(r, &(hs_round){distance, distance, distance + 1});
}

/* From the bag into the room, by local rank. */
static void sort(const relay *r)
{
    hs_span *spans = r->call->comm->tables.lane;
    int *local_rank_of = r->call->comm->tables.peers;
    int size = r->placement->local_size;
    for (int i = 0; i < size; i++) {
        spans[i] = (hs_span){0, 0};
        local_rank_of[hs_host_member(r->placement, r->placement->host, i)] = i;
    }
    for (size_t at = 0; at < r->held; at += size_of(record_at(r->bag + at)))
        spans[local_rank_of[record_at(r->bag + at).to]].bytes += size_of(record_at(r->bag + at));
    for (size_t i = 0, end = 0; i < (size_t)size; i++) {
        spans[i].start = end;
        end += spans[i].bytes + 1;
        spans[i].bytes = 0;
    }
    for (size_t at = 0, bytes; at < r->held; at += bytes) {
        record head = record_at(r->bag + at);
        hs_span *span = &spans[local_rank_of[head.to]];
        bytes = size_of(head);
        memcpy(r->room + span->start + span->bytes, r->bag + at, bytes);
        span->bytes += bytes;
    }
    for (int i = 0; r->placement->local_rank < r->lanes && i < size; i++)
        r->room[spans[i].start + spans[i].bytes++] = (char)r->remarks;
}

static void take_record(relay *r, record head, const char *block)
{
    size_t *length = &r->call->comm->tables.positions[head.from];
    hs_span place = r->blocks.places[head.from];
    if (head.bytes == ANNOUNCES) {
        memcpy(length, block, sizeof *length);
        *length |= HS_ANNOUNCED;
    } else {
        *length = head.bytes;
        hs_write(r->blocks.out, place.start, hs_min(head.bytes, place.bytes), block);
    }
    r->is_truncated |= hs_is_too_long(*length, place);
}

static void distribute(relay *r)
{
    hs_comm *comm = r->call->comm;
    sort(r);
    hand_over(r, r->lanes);
    memset(comm->tables.positions, 0, (size_t)comm->size * sizeof(size_t));
    for (int lane = 0; lane < r->lanes && !comm->error; lane++) {
        const char *at = r->bag + (size_t)lane * r->slot_bytes;
        for (const char *end = at + comm->tables.local[lane].bytes; at < end;
             at += size_of(record_at(at)))
            take_record(r, record_at(at), at + sizeof(record));
    }
}

static unsigned remarks_on(const relay *r)
{
    size_t remote = (size_t)(r->blocks.size - r->placement->local_size);
    size_t short_ones = 0;
    size_t long_bytes = 0;
    for (int to = 0; to < r->blocks.size; to++) {
        size_t bytes = r->blocks.sent[to].bytes;
        short_ones +=
            bytes && bytes <= r->blocks.longest && r->placement->host_of[to] != r->placement->host;
        long_bytes += bytes > r->blocks.longest ? bytes : 0;
    }
    return (unsigned)((2 * short_ones >= remote ? HAS_MANY_SHORT : 0) |
                      (long_bytes > remote * LONGEST_RELAYED ? HAS_MUCH_LONG : 0));
}

static void plan_pause(hs_comm *comm, unsigned remarks)
{
    unsigned longer =
        (unsigned)hs_min(hs_max(2 * (size_t)comm->relay_pause, SHORTEST_PAUSE), LONGEST_PAUSE);
    comm->relay_pause_left = comm->relay_pause = remarks == HAS_MANY_SHORT ? 0 : longer;
}

int hs_relay(const hs_call *call)
{
    hs_comm *comm = call->comm;
    const hs_placement *placement = &comm->placement;
    relay r = {.call = call,
               .placement = placement,
               .blocks = hs_blocks_of(call),
               .lanes = lanes_of(placement),
               .slot_bytes = slot_bytes(placement),
               .bag_bytes = bag_bytes(placement),
               .bag = comm->scratch,
               .room = comm->scratch + bag_bytes(placement)};
    r.blocks.longest = record_room(placement) - sizeof(record);
    hs_link_next_call(&comm->link);
    r.remarks = remarks_on(&r);
    collect(&r);
    if (placement->local_rank < r.lanes)
        cross_network(&r);
    distribute(&r);
    if (!call->in_place)
        hs_exchange_directly(&comm->link, &r.blocks);
    else if (!comm->error)
        hs_swap_directly(&comm->link, &r.blocks, r.bag, r.bag_bytes);
    if (hs_is_uneven(call->arguments->collective))
        plan_pause(comm, r.remarks);
    hs_progress_keep_up(comm->progress);
    return hs_blocks_outcome(comm, r.is_truncated);
}
