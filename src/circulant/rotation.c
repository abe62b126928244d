#include "circulant/rotation.h"

/* A stretch of R that is contiguous wherever it lies. */
typedef struct {
    size_t bytes;
    size_t origin; /* in the caller's buffer */
    bool partial;
} run;

static const hs_span *block_of(const hs_rotation *r, int relative)
{
    return &r->blocks[hs_rank_after(r->graph->rank, relative, r->graph->size)];
}

hs_rotation hs_rotate(const hs_graph *graph, const hs_buffer *vector, const hs_span *blocks)
{
    const hs_tables *tables = &graph->call->comm->tables;
    hs_rotation r = {.graph = graph,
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

static int block_holding(const hs_rotation *r, size_t position)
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

static run run_at(const hs_rotation *r, size_t position, size_t limit)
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
static char *in_vector(const hs_rotation *r, size_t position, size_t bytes)
{
    run first = run_at(r, position, bytes);
    bool direct = first.bytes == bytes && !first.partial && !r->vector->shape;
    return direct ? hs_pointer(r->vector, first.origin) : NULL;
}

static char *outgoing(void *context, size_t at, size_t bytes)
{
    const hs_rotation *r = context;
    size_t position = r->send_start + at;
    char *direct = in_vector(r, position, bytes);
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
    const hs_graph *graph = ((const hs_rotation *)context)->graph;
    (void)bytes;
    /* Where segments are all alike, they reuse the room of those already reduced. */
    bool reuses = graph->segments.of_long && graph->segments.of_long == graph->segments.of_short;
    return graph->incoming + (reuses ? at % (HS_WINDOW * graph->segments.of_long) : at);
}

static void add(const hs_rotation *r, const hs_buffer *result, size_t at, size_t bytes,
                const char *data)
{
    for (size_t done = 0; done < bytes;) {
        size_t position = r->receive_start + at + done;
        run next = run_at(r, position, bytes - done);
        char *work = r->graph->work + position;
        const char *own = next.partial ? work : hs_borrow(r->vector, next.origin, next.bytes, work);
        bool direct = result && !result->shape;
        hs_reduce(&r->graph->call->reduction, direct ? hs_pointer(result, position) : work, own,
                  data + done, next.bytes);
        if (result && !direct)
            hs_write(result, position, next.bytes, work);
        done += next.bytes;
    }
}

/* On the linear skips, block 0 arrives from ranks r + 1 to p - 1, and then from 0 to r - 1. The
 * first lot extends this rank's own block; the second is reduced apart, and goes in front. */
static void add_in_order(const hs_rotation *r, const hs_buffer *result, size_t at, size_t bytes,
                         const char *data)
{
    const hs_graph *graph = r->graph;
    if (r->from > graph->rank) {
        add(r, result, at, bytes, data);
        return;
    }
    char *lower = graph->held + at;
    if (r->from == 0)
        hs_copy(lower, data, bytes);
    else
        hs_reduce(&graph->call->reduction, lower, lower, data, bytes);
    if (!result)
        return;
    if (graph->rank == graph->size - 1)
        hs_read(r->vector, block_of(r, 0)->start + at, bytes, graph->work + at);
    hs_reduce(&graph->call->reduction, lower, lower, graph->work + at, bytes);
    hs_write(result, at, bytes, lower);
}

static bool is_read_only(const hs_rotation *r)
{
    return hs_call_only_reads(r->graph->call) && r->vector == &r->graph->call->out;
}

static char *landing_to_keep(void *context, size_t at, size_t bytes)
{
    const hs_rotation *r = context;
    char *direct = in_vector(r, r->receive_start + at, bytes);
    return direct && !is_read_only(r) ? direct : r->graph->work + r->receive_start + at;
}

void hs_keep(const hs_rotation *r, const hs_arrival *arrival)
{
    size_t position = r->receive_start + arrival->at;
    if (arrival->data != r->graph->work + position || is_read_only(r))
        return;
    for (size_t done = 0; done < arrival->bytes;) {
        run next = run_at(r, position + done, arrival->bytes - done);
        hs_write(r->vector, next.origin, next.bytes, arrival->data + done);
        done += next.bytes;
    }
}

hs_stream hs_send(hs_rotation *r, int first, int end, int to)
{
    r->send_start = r->positions[first];
    return (hs_stream){to, r->positions[end] - r->send_start, NULL, outgoing, r};
}

hs_stream hs_receive(hs_rotation *r, int first, int end, int from)
{
    r->receive_start = r->positions[first];
    return (hs_stream){from, r->positions[end] - r->receive_start, NULL, landing_to_keep, r};
}

hs_stream hs_receive_to_add(hs_rotation *r, int first, int end, int from)
{
    for (int i = r->added_first; i < r->added_end; i++) /* by the round before */
        r->partial[i] = true;
    r->added_first = first;
    r->added_end = end;
    r->from = from;
    hs_stream stream = hs_receive(r, first, end, from);
    stream.place = landing_to_reduce;
    return stream;
}

void hs_add(const hs_rotation *r, const hs_arrival *arrival, const hs_buffer *result)
{
    (r->graph->call->reduction.ordered ? add_in_order : add)(r, result, arrival->at, arrival->bytes,
                                                             arrival->data);
}
