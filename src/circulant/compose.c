#include "circulant/compose.h"

/* Below these a block gains less from being shared out than the extra rounds cost. */
#define HEAVY_BYTES (64 * HS_KIB)
#define HEAVY_BYTES_PER_RANK ((size_t)64)

typedef struct {
    const hs_engine *engine;
    const hs_call *call;
    const hs_skips *skips;
    hs_graph graph;
    size_t slice_bytes;
    hs_span *slice;
    hs_buffer share; /* scratch for this rank's share of a heavy block */
} composition;

/* The graph's three and the share, or only the graph's first two. */
static size_t scratch_parts(const hs_call *call)
{
    bool plain = call->arguments->collective == HS_ALLREDUCE && !call->reduction.ordered;
    return plain ? 2 : 4;
}

static size_t slice_bytes(const hs_engine *engine, const hs_call *call)
{
    return engine->scratch_limit / scratch_parts(call);
}

static size_t part_bytes(const hs_engine *engine, const hs_call *call)
{
    return hs_round_up(hs_min(call->bytes, slice_bytes(engine, call)), HS_CACHE_LINE);
}

size_t hs_compose_scratch_bytes(const hs_engine *engine, const hs_call *call)
{
    return hs_max(scratch_parts(call) * part_bytes(engine, call), 1);
}

/* The length of equal steps that cover `bytes`, none longer than `room`. */
static size_t even_step(size_t bytes, size_t room, size_t unit)
{
    if (bytes <= room)
        return bytes;
    size_t steps = hs_divide_up(bytes, hs_whole_units(room, unit));
    return hs_round_up(hs_divide_up(bytes, steps), unit);
}

static void share_out(const composition *p, hs_span range)
{
    if (p->engine->share) {
        p->engine->share(p->call, range, p->slice);
        return;
    }
    for (int rank = 0; rank < p->call->comm->size; rank++)
        p->slice[rank] = hs_span_share(range, p->call->unit, rank, p->call->comm->size);
}

static void allreduce(const composition *p)
{
    const hs_call *call = p->call;
    size_t step = even_step(call->bytes, p->slice_bytes, call->unit);
    for (size_t at = 0; at < call->bytes; at += step) {
        hs_span range = {at, hs_min(step, call->bytes - at)};
        if (p->engine->allreduce) {
            p->engine->allreduce(&p->graph, range);
        } else {
            share_out(p, range);
            hs_graph_allreduce(&p->graph, &call->in, p->slice, &call->out);
        }
    }
}

/* The engine may have made a schedule of its own in the meantime. */
static void deliver(composition *p, hs_delivery delivery, int root, const hs_buffer *in,
                    const hs_buffer *out)
{
    const hs_comm *comm = p->call->comm;
    hs_graph_span(&p->graph, p->call->reduction.ordered ? &hs_linear_skips : p->skips, NULL,
                  comm->rank, comm->size);
    hs_graph_deliver(&p->graph, delivery, root, in, p->slice, out);
}

static void reduce_heavy(composition *p, int owner, hs_span block, const hs_buffer *out)
{
    hs_buffer in = hs_view(&p->call->in, block.start);
    size_t step = even_step(block.bytes, p->slice_bytes, p->call->unit);
    for (size_t at = 0; at < block.bytes; at += step) {
        share_out(p, (hs_span){at, hs_min(step, block.bytes - at)});
        p->engine->reduce_scatter(&p->graph, &in, p->slice, &p->share);
        deliver(p, HS_TO_ROOT, owner, &p->share, out);
    }
}

static void spread_heavy(composition *p, int owner, hs_span block)
{
    const hs_buffer *vector = &p->call->out;
    size_t step = even_step(block.bytes, p->slice_bytes, 1);
    for (size_t at = 0; at < block.bytes; at += step) {
        share_out(p, hs_span_piece(block, at, step));
        hs_buffer own = hs_view(vector, p->slice[p->call->comm->rank].start);
        deliver(p, HS_FROM_ROOT, owner, vector, &own);
        p->engine->allgather(&p->graph, vector, p->slice);
    }
}

static bool is_heavy(const composition *p, size_t bytes)
{
    const hs_call *call = p->call;
    size_t size = (size_t)call->comm->size;
    hs_collective collective = call->arguments->collective;
    /* A slice cannot hold an element of every block. */
    if (call->unit > p->slice_bytes / size)
        return bytes > 0;
    if (p->engine->keeps_ragged_blocks && collective != HS_REDUCE && collective != HS_BCAST)
        return false;
    return bytes > 2 * (call->bytes / size + 1) &&
           bytes >= hs_max(HEAVY_BYTES, HEAVY_BYTES_PER_RANK * size);
}

/* How much of each block a slice takes. */
static size_t slice_depth(const composition *p, const hs_span *blocks, size_t longest)
{
    size_t total = 0;
    size_t filled = 0;
    for (int rank = 0; rank < p->call->comm->size; rank++) {
        total += blocks[rank].bytes;
        filled += blocks[rank].bytes > 0;
    }
    if (total <= p->slice_bytes)
        return longest;
    return even_step(longest, p->slice_bytes / hs_max(filled, 1), p->call->unit);
}

static void take_slice(const composition *p, const hs_span *blocks, size_t at, size_t depth)
{
    for (int rank = 0; rank < p->call->comm->size; rank++)
        p->slice[rank] = hs_span_piece(blocks[rank], at, depth);
}

/* Reduces into `out`, or else collects. */
static void run_blocks(composition *p, hs_span *blocks, const hs_buffer *out)
{
    const hs_call *call = p->call;
    int size = call->comm->size;
    for (int owner = 0; owner < size; owner++) {
        if (!is_heavy(p, blocks[owner].bytes))
            continue;
        if (out)
            reduce_heavy(p, owner, blocks[owner], out);
        else
            spread_heavy(p, owner, blocks[owner]);
        blocks[owner].bytes = 0;
    }
    size_t longest = hs_longest_span(blocks, size);
    size_t depth = slice_depth(p, blocks, longest);
    for (size_t at = 0; at < longest; at += depth) {
        take_slice(p, blocks, at, depth);
        if (out) {
            hs_buffer rest = hs_view(out, at);
            p->engine->reduce_scatter(&p->graph, &call->in, p->slice, &rest);
        } else {
            p->engine->allgather(&p->graph, &call->out, p->slice);
        }
    }
}

/* In place, the result moves to the front only at the end, when the other blocks have left. */
static void reduce_scatter(composition *p)
{
    const hs_call *call = p->call;
    hs_span *blocks = hs_call_blocks(call);
    hs_span own = blocks[call->comm->rank];
    hs_buffer out = hs_view(&call->out, call->in_place ? own.start : 0);
    run_blocks(p, blocks, &out);
    if (own.bytes)
        hs_transfer(&call->out, &out, own.bytes);
}

static void allgather(composition *p)
{
    const hs_call *call = p->call;
    hs_span *blocks = hs_call_blocks(call);
    hs_span own = blocks[call->comm->rank];
    hs_buffer place = hs_view(&call->out, own.start);
    if (own.bytes)
        hs_transfer(&place, &call->in, own.bytes);
    run_blocks(p, blocks, NULL);
}

static void deliver_blocks(composition *p, hs_delivery delivery)
{
    const hs_call *call = p->call;
    const hs_span *blocks = hs_call_blocks(call);
    size_t depth = slice_depth(p, blocks, call->block_bytes);
    for (size_t at = 0; at < call->block_bytes; at += depth) {
        take_slice(p, blocks, at, depth);
        hs_buffer in = hs_view(&call->in, delivery == HS_TO_ROOT ? at : 0);
        hs_buffer out = hs_view(&call->out, delivery == HS_FROM_ROOT ? at : 0);
        hs_graph_deliver(&p->graph, delivery, call->arguments->root, &in, p->slice, &out);
    }
}

static void run_composition(composition *p, hs_collective collective)
{
    if (collective == HS_ALLREDUCE)
        allreduce(p);
    else if (collective == HS_BARRIER)
        hs_graph_barrier(&p->graph);
    else if (hs_is_reduction(collective))
        reduce_scatter(p);
    else if (collective == HS_ALLTOALL)
        deliver_blocks(p, HS_ALL_TO_ALL);
    else if (collective == HS_GATHER || collective == HS_SCATTER)
        deliver_blocks(p, collective == HS_GATHER ? HS_TO_ROOT : HS_FROM_ROOT);
    else
        allgather(p);
}

static hs_segments segments_of(const hs_call *call)
{
    hs_segments wanted = call->method.segment
                             ? (hs_segments){call->method.segment, call->method.segment}
                             : hs_pace_segments(call->comm->mbits);
    return (hs_segments){hs_whole_units(wanted.of_short, call->unit),
                         hs_whole_units(wanted.of_long, call->unit)};
}

int hs_compose(const hs_engine *engine, const hs_call *call, const hs_skips *skips)
{
    size_t part = part_bytes(engine, call);
    composition p = {.engine = engine,
                     .call = call,
                     .skips = skips,
                     .graph = hs_graph_open(call, skips, part),
                     .slice_bytes = slice_bytes(engine, call),
                     .slice = call->comm->tables.slice,
                     .share = hs_packed(call->comm->scratch + 3 * part)};
    if (engine->segmented)
        p.graph.segments = segments_of(call);
    run_composition(&p, call->arguments->collective);
    return hs_comm_finish(call->comm);
}
