#include "circulant/lanes.h"

#include "local/show.h"
#include "local/tree.h"

#define MOST_LANES 16
#define LEAST_LANE_BYTES (64 * HS_KIB)

/* The vector of a lane is a list of spans of the caller's, and has a block for each host. */
typedef struct {
    const hs_call *call;
    const hs_placement *placement;
    int count, own;
    int server; /* of the own lane: a local rank */
    bool serves;
    const hs_span *spans; /* of all lanes, one after the other */
    struct {
        size_t bytes;
        hs_cursor next;
    } list[MOST_LANES];
    size_t start, total; /* of the own lane among all, and of all */
    hs_span *blocks;     /* of the own lane */
} lanes;

static int first_in_lane(const lanes *l, int lane, int host)
{
    return lane * hs_host_size(l->placement, host) / l->count;
}

static lanes lanes_for(const hs_call *call)
{
    const hs_placement *placement = &call->comm->placement;
    size_t most = hs_min((size_t)placement->fewest, MOST_LANES);
    lanes l = {call, placement, (int)hs_min(hs_divide_up(call->bytes, LEAST_LANE_BYTES), most),
               .blocks = call->comm->tables.lane};
    l.own = ((placement->local_rank + 1) * l.count - 1) / placement->local_size;
    l.server = first_in_lane(&l, l.own, placement->host);
    l.serves = l.server == placement->local_rank;
    return l;
}

static void add_to_lane(lanes *l, int lane, size_t bytes)
{
    l->list[lane].bytes += bytes;
    l->start += lane < l->own ? bytes : 0;
    l->total += bytes;
}

/* A host's block in a lane has the blocks of that lane's ranks there. */
static lanes lanes_of_blocks(const hs_call *call, const hs_span *blocks)
{
    lanes l = lanes_for(call);
    hs_span *next = call->comm->tables.local;
    l.spans = next;
    for (int lane = 0; lane < l.count; lane++) {
        l.list[lane].next.span = next;
        for (int host = 0; host < l.placement->hosts; host++) {
            size_t start = l.list[lane].bytes;
            for (int i = first_in_lane(&l, lane, host); i < first_in_lane(&l, lane + 1, host);
                 i++) {
                *next = blocks[hs_host_member(l.placement, host, i)];
                add_to_lane(&l, lane, next++->bytes);
            }
            if (lane == l.own)
                l.blocks[host] = (hs_span){start, l.list[lane].bytes - start};
        }
    }
    return l;
}

static hs_graph graph_of(const hs_graph *whole, const lanes *l)
{
    return hs_graph_of_lane(whole, l->own, l->count);
}

/* Gives each server its lane of the host's sum. */
static void reduce_to_servers(const lanes *l, const hs_buffer *in, const hs_buffer *out)
{
    hs_span kept = {l->start, l->serves ? l->list[l->own].bytes : 0};
    hs_cursor all = {l->spans, 0};
    if (l->placement->local_size == 1)
        hs_cursor_read(&all, in, l->total, hs_pointer(out, 0));
    else
        hs_reduce_by_levels(l->call, in, all, l->total, kept, out);
}

/* Puts every server's `vector` into its spans of all ranks' `out`, unless it lies there already. */
static void spread_from_servers(lanes *l, const hs_buffer *vector, const hs_buffer *out,
                                bool is_there)
{
    hs_team *team = &l->call->comm->team;
    bool writes = !hs_call_only_reads(l->call);
    size_t own_bytes = l->serves ? l->list[l->own].bytes : 0;
    size_t longest = 0;
    for (int lane = 0; team->size > 1 && lane < l->count; lane++)
        longest = hs_max(longest, l->list[lane].bytes);
    for (size_t at = 0; at < longest; at += HS_SHOWN_BYTES) {
        hs_show(team, vector, own_bytes, at, longest);
        for (int lane = 0; writes && lane < l->count; lane++) {
            int server = first_in_lane(l, lane, l->placement->host);
            size_t bytes =
                hs_span_piece((hs_span){0, l->list[lane].bytes}, at, HS_SHOWN_BYTES).bytes;
            if (bytes && server != team->rank)
                hs_cursor_write(&l->list[lane].next, out, bytes, hs_team_inbox(team, server));
        }
    }
    if (writes && !is_there)
        hs_cursor_write(&l->list[l->own].next, out, own_bytes, hs_pointer(vector, 0));
}

void hs_lanes_allreduce(const hs_graph *whole, hs_span range)
{
    const hs_call *call = whole->call;
    lanes l = lanes_for(call);
    hs_span *spans = call->comm->tables.local;
    l.spans = spans;
    for (int lane = 0; lane < l.count; lane++) {
        spans[lane] = hs_span_share(range, call->unit, lane, l.count);
        l.list[lane].next.span = &spans[lane];
        add_to_lane(&l, lane, spans[lane].bytes);
    }
    hs_buffer vector = hs_view(&call->out, spans[l.own].start);
    bool is_alone = l.placement->local_size == 1;
    if (!is_alone)
        reduce_to_servers(&l, &call->in, &vector);
    if (l.serves) {
        hs_graph graph = graph_of(whole, &l);
        for (int host = 0; host < graph.size; host++)
            l.blocks[host] = hs_span_share(spans[l.own], call->unit, host, graph.size);
        hs_graph_allreduce(&graph, is_alone ? &call->in : &call->out, l.blocks, &call->out);
    }
    spread_from_servers(&l, &vector, &call->out, true);
}

/* Where a local rank's block lies in its host's block of the lane that `server` serves. */
static hs_span block_beside(const lanes *l, const hs_span *blocks, int server, int local_rank)
{
    hs_span block = {0, 0};
    for (int i = server; i <= local_rank; i++)
        block = (hs_span){block.start + block.bytes,
                          blocks[hs_host_member(l->placement, l->placement->host, i)].bytes};
    return block;
}

/* What a server and the other ranks of its lane pass between them, at most: in all, and each. */
typedef struct {
    size_t of_lane, of_rank;
} passed_bytes;

static passed_bytes most_passed(const lanes *l, const hs_span *blocks)
{
    passed_bytes most = {0, 0};
    int host = l->placement->host;
    for (int lane = 0; lane < l->count; lane++) {
        size_t of_lane = 0;
        for (int i = first_in_lane(l, lane, host) + 1; i < first_in_lane(l, lane + 1, host); i++) {
            size_t bytes = blocks[hs_host_member(l->placement, host, i)].bytes;
            most.of_rank = hs_max(most.of_rank, bytes);
            of_lane += bytes;
        }
        most.of_lane = hs_max(most.of_lane, of_lane);
    }
    return most;
}

/* `of_host` is a server's, and starts with its own block. */
static void scatter_from_servers(const lanes *l, const hs_span *blocks, const hs_buffer *of_host,
                                 const hs_buffer *out)
{
    hs_team *team = &l->call->comm->team;
    size_t skipped = block_beside(l, blocks, l->server, l->server).bytes;
    hs_span own = block_beside(l, blocks, l->server + 1, l->placement->local_rank);
    hs_buffer shown = hs_view(of_host, skipped);
    size_t shown_bytes = l->serves ? l->blocks[l->placement->host].bytes - skipped : 0;
    size_t longest = most_passed(l, blocks).of_lane;
    for (size_t at = 0; at < longest; at += HS_SHOWN_BYTES) {
        hs_show(team, &shown, shown_bytes, at, longest);
        hs_span part = hs_span_overlap(own, (hs_span){at, HS_SHOWN_BYTES});
        if (part.bytes)
            hs_write(out, part.start - own.start, part.bytes,
                     hs_team_inbox(team, l->server) + (part.start - at));
    }
    if (l->serves && skipped)
        hs_transfer(out, of_host, skipped);
}

void hs_lanes_reduce_scatter(const hs_graph *whole, const hs_buffer *in, const hs_span *blocks,
                             const hs_buffer *out)
{
    lanes l = lanes_of_blocks(whole->call, blocks);
    hs_buffer vector = hs_packed(whole->held);
    hs_buffer of_host = hs_view(&vector, l.blocks[l.placement->host].start);
    reduce_to_servers(&l, in, &vector);
    if (l.serves && l.list[l.own].bytes) {
        hs_graph graph = graph_of(whole, &l);
        hs_graph_reduce_scatter(&graph, &vector, l.blocks, &of_host);
    }
    scatter_from_servers(&l, blocks, &of_host, out);
}

static void gather_to_servers(const lanes *l, const hs_span *blocks, const hs_buffer *vector,
                              char *of_host)
{
    hs_team *team = &l->call->comm->team;
    int host = l->placement->host;
    hs_span own = blocks[l->call->comm->rank];
    hs_buffer shown = hs_view(vector, own.start);
    size_t longest = most_passed(l, blocks).of_rank;
    if (l->serves && own.bytes)
        hs_read(&shown, 0, own.bytes, of_host);
    for (size_t at = 0; at < longest; at += HS_SHOWN_BYTES) {
        hs_show(team, &shown, l->serves ? 0 : own.bytes, at, longest);
        hs_span block = {0, own.bytes};
        for (int i = l->server + 1; l->serves && i < first_in_lane(l, l->own + 1, host); i++) {
            block = (hs_span){block.start + block.bytes,
                              blocks[hs_host_member(l->placement, host, i)].bytes};
            hs_span piece = hs_span_piece(block, at, HS_SHOWN_BYTES);
            if (piece.bytes)
                hs_copy(of_host + piece.start, hs_team_inbox(team, i), piece.bytes);
        }
    }
}

void hs_lanes_allgather(const hs_graph *whole, const hs_buffer *vector, const hs_span *blocks)
{
    lanes l = lanes_of_blocks(whole->call, blocks);
    hs_buffer held = hs_packed(whole->held);
    gather_to_servers(&l, blocks, vector, whole->held + l.blocks[l.placement->host].start);
    if (l.serves && l.list[l.own].bytes) {
        hs_graph graph = graph_of(whole, &l);
        hs_graph_allgather(&graph, &held, l.blocks);
    }
    spread_from_servers(&l, &held, vector, false);
}
