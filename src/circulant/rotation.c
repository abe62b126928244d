/* The paper's rotated vector R exists here only as a numbering: position x of R is `work + x` once
 * its block holds a partial result, and until then lies in the caller's buffer. Bytes are copied
 * only where a message wraps around, or the caller's type has gaps. */
#include "algorithms/graph.h"

typedef struct {
    const hs_graph *graph;
    const hs_buffer *vector;
    const hs_span *blocks;
    size_t *positions; /* where each relative block starts in R */
    bool *partial;
    size_t send_start, receive_start; /* of this round */
    const hs_buffer *result;          /* set in the round that completes block 0 */
    int from;
} rotation;

/* A stretch of R that is contiguous wherever it lies. */
typedef struct {
    size_t bytes;
    size_t origin; /* in the caller's buffer */
    bool partial;
} run;

static const hs_span *block_of(const rotation *r, int relative)
{
    return &r->blocks[hs_rank_after(r->graph->rank, relative, r->graph->size)];
}

static rotation rotate(const hs_graph *graph, const hs_buffer *vector, const hs_span *blocks)
{
    const hs_tables *tables = &graph->call->comm->tables;
    rotation r = {.graph = graph,
                  .vector = vector,
                  .blocks = blocks,
                  .positions = tables->positions,
                  .partial = tables->partial};
    r.positions[0] = 0;
    for (int i = 0; i < graph->size; i++) {
        r.positions[i + 1] = r.positions[i] + block_of(&r, i)->bytes;
        r.partial[i] = false;
    }
    return r;
}

static int block_holding(const rotation *r, size_t position)
{
    int low = 0;
    for (int high = r->graph->size; high - low > 1;) {
        int middle = low + (high - low) / 2;
        if (r->positions[middle] <= position)
            low = middle;
        else
            high = middle;
    }
    return low;
}

static run run_at(const rotation *r, size_t position, size_t limit)
{
    int i = block_holding(r, position);
    run found = {r->positions[i + 1] - position,
                 block_of(r, i)->start + (position - r->positions[i]), r->partial[i]};
    while (found.bytes < limit) {
        const hs_span *next = block_of(r, ++i);
        bool adjoins = found.partial || next->start == found.origin + found.bytes;
        if (next->bytes && (r->partial[i] != found.partial || !adjoins))
            break;
        found.bytes += next->bytes;
    }
    found.bytes = hs_min(found.bytes, limit);
    return found;
}

/* Where a range of R lies in the caller's buffer in one piece, or else null. */
static char *in_vector(const rotation *r, size_t position, size_t bytes)
{
    run first = run_at(r, position, bytes);
    bool direct = first.bytes == bytes && !first.partial && !r->vector->shape;
    return direct ? hs_pointer(r->vector, first.origin) : NULL;
}

static const char *outgoing(void *context, size_t at, size_t bytes)
{
    const rotation *r = context;
    size_t position = r->send_start + at;
    const char *direct = in_vector(r, position, bytes);
    if (direct)
        return direct;
    char *packed = r->graph->work + position;
    for (size_t done = 0; done < bytes;) {
        run next = run_at(r, position + done, bytes - done);
        if (!next.partial)
            hs_read(r->vector, next.origin, next.bytes, packed + done);
        done += next.bytes;
    }
    return packed;
}

static char *landing_to_reduce(void *context, size_t at, size_t bytes)
{
    const hs_graph *graph = ((const rotation *)context)->graph;
    (void)bytes;
    /* Where segments are all alike, they reuse the room of those already reduced. */
    bool reuses = graph->segments.of_long && graph->segments.of_long == graph->segments.of_short;
    return graph->incoming + (reuses ? at % (HS_WINDOW * graph->segments.of_long) : at);
}

static void reduce_arrival(void *context, size_t at, size_t bytes, const char *data)
{
    const rotation *r = context;
    for (size_t done = 0; done < bytes;) {
        size_t position = r->receive_start + at + done;
        run next = run_at(r, position, bytes - done);
        char *work = r->graph->work + position;
        const char *own = next.partial ? work : hs_borrow(r->vector, next.origin, next.bytes, work);
        bool direct = r->result && !r->result->shape;
        hs_reduce(&r->graph->call->reduction, direct ? hs_pointer(r->result, position) : work, own,
                  data + done, next.bytes);
        if (r->result && !direct)
            hs_write(r->result, position, next.bytes, work);
        done += next.bytes;
    }
}

/* On the linear skips, block 0 arrives from ranks r + 1 to p - 1, and then from 0 to r - 1. The
 * first lot extends this rank's own block; the second is reduced apart, and goes in front. */
static void reduce_arrival_in_order(void *context, size_t at, size_t bytes, const char *data)
{
    const rotation *r = context;
    const hs_graph *graph = r->graph;
    if (r->from > graph->rank) {
        reduce_arrival(context, at, bytes, data);
        return;
    }
    char *lower = graph->held + at;
    if (r->from == 0)
        hs_copy(lower, data, bytes);
    else
        hs_reduce(&graph->call->reduction, lower, lower, data, bytes);
    if (!r->result)
        return;
    if (graph->rank == graph->size - 1)
        hs_read(r->vector, block_of(r, 0)->start + at, bytes, graph->work + at);
    hs_reduce(&graph->call->reduction, lower, lower, graph->work + at, bytes);
    hs_write(r->result, at, bytes, lower);
}

static char *landing_to_keep(void *context, size_t at, size_t bytes)
{
    const rotation *r = context;
    char *direct = in_vector(r, r->receive_start + at, bytes);
    return direct && !hs_call_only_reads(r->graph->call) ? direct
                                                         : r->graph->work + r->receive_start + at;
}

static void keep_arrival(void *context, size_t at, size_t bytes, const char *data)
{
    const rotation *r = context;
    size_t position = r->receive_start + at;
    if (data != r->graph->work + position || hs_call_only_reads(r->graph->call))
        return;
    for (size_t done = 0; done < bytes;) {
        run next = run_at(r, position + done, bytes - done);
        hs_write(r->vector, next.origin, next.bytes, data + done);
        done += next.bytes;
    }
}

hs_exchange hs_graph_exchange(const hs_graph *graph, const hs_round *round, bool forwards)
{
    int after = hs_rank_after(graph->rank, round->skip, graph->size);
    int before = hs_rank_before(graph->rank, round->skip, graph->size);
    if (graph->peers) {
        after = graph->peers[after];
        before = graph->peers[before];
    }
    return (hs_exchange){.to = forwards ? after : before,
                         .from = forwards ? before : after,
                         .segments = graph->segments,
                         .mbits = graph->call->comm->mbits};
}

static hs_exchange begin_round(rotation *r, const hs_round *round, bool forwards)
{
    int count = round->live - round->kept;
    int sent = forwards ? round->kept : round->kept - round->skip;
    int received = forwards ? round->kept - round->skip : round->kept;
    r->send_start = r->positions[sent];
    r->receive_start = r->positions[received];
    hs_exchange exchange = hs_graph_exchange(r->graph, round, forwards);
    exchange.send_bytes = r->positions[sent + count] - r->send_start;
    exchange.receive_bytes = r->positions[received + count] - r->receive_start;
    exchange.outgoing = outgoing;
    exchange.context = r;
    return exchange;
}

void hs_graph_reduce_scatter(const hs_graph *graph, const hs_buffer *in, const hs_span *blocks,
                             const hs_buffer *out)
{
    if (graph->size == 1) {
        hs_buffer own = hs_view(in, blocks[0].start);
        hs_transfer(out, &own, blocks[0].bytes);
        return;
    }
    rotation r = rotate(graph, in, blocks);
    for (int k = 0; k < graph->round_count; k++) {
        const hs_round *round = &graph->rounds[k];
        hs_exchange exchange = begin_round(&r, round, true);
        exchange.landing = landing_to_reduce;
        exchange.arrived =
            graph->call->reduction.ordered ? reduce_arrival_in_order : reduce_arrival;
        r.from = exchange.from;
        r.result = round->kept == 1 ? out : NULL;
        hs_link_exchange(&graph->call->comm->link, &exchange);
        for (int i = round->kept - round->skip; i < round->live - round->skip; i++)
            r.partial[i] = true;
    }
}

void hs_graph_allgather(const hs_graph *graph, const hs_buffer *vector, const hs_span *blocks)
{
    rotation r = rotate(graph, vector, blocks);
    for (int k = graph->round_count - 1; k >= 0; k--) {
        hs_exchange exchange = begin_round(&r, &graph->rounds[k], false);
        exchange.landing = landing_to_keep;
        exchange.arrived = keep_arrival;
        hs_link_exchange(&graph->call->comm->link, &exchange);
    }
}

void hs_graph_span(hs_graph *graph, const hs_skips *skips, const int *peers, int rank, int size)
{
    hs_round *rounds = graph->call->comm->tables.rounds;
    graph->rank = rank;
    graph->size = size;
    graph->peers = peers;
    graph->rounds = rounds;
    graph->round_count = hs_schedule_build(skips, size, rounds);
}

hs_graph hs_graph_open(const hs_call *call, const hs_skips *skips, size_t part_bytes)
{
    hs_comm *comm = call->comm;
    hs_graph graph = {.call = call,
                      .work = comm->scratch,
                      .incoming = comm->scratch + part_bytes,
                      .held = comm->scratch + 2 * part_bytes};
    hs_link_next_call(&comm->link);
    hs_graph_span(&graph, call->reduction.ordered ? &hs_linear_skips : skips, NULL, comm->rank,
                  comm->size);
    return graph;
}
