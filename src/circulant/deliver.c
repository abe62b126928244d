/* Blocks that are concatenated instead of reduced: all-to-all, gather and scatter.
 *
 * A block is known by the distance from its source to its destination. All blocks of one distance
 * travel alike, so a rank holds at most one of them at a time, in that distance's place in `held`.
 * Gather and scatter are all-to-alls in which only the root's blocks exist. */
#include "circulant/graph.h"

typedef struct {
    const hs_graph *graph;
    hs_delivery delivery;
    int root;
    const hs_buffer *in, *out;
    const hs_span *blocks;
    size_t *places;
    int *remaining; /* for each distance, how far its blocks still have to go */
} journey;

/* The block at the far end from the root; in an all-to-all any of them gives the length. */
static const hs_span *block_with(const journey *j, int distance)
{
    int size = j->graph->size;
    return &j->blocks[j->delivery == HS_TO_ROOT ? hs_rank_before(j->root, distance, size)
                                                : hs_rank_after(j->root, distance, size)];
}

static bool holds(const journey *j, int rank, int distance)
{
    int size = j->graph->size;
    if (j->delivery == HS_TO_ROOT)
        return rank == hs_rank_before(j->root, j->remaining[distance], size);
    if (j->delivery == HS_FROM_ROOT)
        return rank == hs_rank_after(j->root, distance - j->remaining[distance], size);
    return true;
}

static bool sends(const journey *j, const hs_round *round, int rank, int distance)
{
    return hs_round_sends(round, j->remaining[distance]) && holds(j, rank, distance);
}

static hs_buffer source_of(const journey *j, int distance)
{
    int destination = hs_rank_after(j->graph->rank, distance, j->graph->size);
    return hs_view(j->in, j->delivery == HS_TO_ROOT ? 0 : j->blocks[destination].start);
}

static hs_buffer destination_of(const journey *j, int distance)
{
    int source = hs_rank_before(j->graph->rank, distance, j->graph->size);
    return hs_view(j->out, j->delivery == HS_FROM_ROOT ? 0 : j->blocks[source].start);
}

static hs_buffer place_of(const journey *j, int distance)
{
    return hs_packed(j->graph->held + j->places[distance]);
}

static size_t pack(const journey *j, const hs_round *round)
{
    size_t packed = 0;
    for (int distance = 1; distance < j->graph->size; distance++) {
        if (!sends(j, round, j->graph->rank, distance))
            continue;
        bool at_source = j->remaining[distance] == distance;
        hs_buffer block = at_source ? source_of(j, distance) : place_of(j, distance);
        hs_read(&block, 0, block_with(j, distance)->bytes, j->graph->work + packed);
        packed += block_with(j, distance)->bytes;
    }
    return packed;
}

static size_t expected_bytes(const journey *j, const hs_round *round, int from)
{
    size_t bytes = 0;
    for (int distance = 1; distance < j->graph->size; distance++)
        if (sends(j, round, from, distance))
            bytes += block_with(j, distance)->bytes;
    return bytes;
}

/* In place, an arrival must wait in `held`: the block in its spot may not have left yet. */
static bool lands_at_once(const journey *j)
{
    return j->delivery != HS_ALL_TO_ALL || !j->graph->call->in_place;
}

static void unpack_and_advance(const journey *j, const hs_round *round, int from)
{
    const char *data = j->graph->incoming;
    for (int distance = 1; distance < j->graph->size; distance++) {
        if (sends(j, round, from, distance)) {
            bool lands = j->remaining[distance] == round->skip && lands_at_once(j);
            hs_buffer target = lands ? destination_of(j, distance) : place_of(j, distance);
            hs_write(&target, 0, block_with(j, distance)->bytes, data);
            data += block_with(j, distance)->bytes;
        }
        if (hs_round_sends(round, j->remaining[distance]))
            j->remaining[distance] -= round->skip;
    }
}

static void run_round(const journey *j, const hs_round *round)
{
    const hs_graph *graph = j->graph;
    int from = hs_rank_before(graph->rank, round->skip, graph->size);
    int to = hs_rank_after(graph->rank, round->skip, graph->size);
    hs_exchange exchange;
    hs_send_receive(&exchange, graph, (hs_stream){to, pack(j, round), .memory = graph->work},
                    (hs_stream){from, expected_bytes(j, round, from), .memory = graph->incoming});
    hs_exchange_finish(&exchange);
    unpack_and_advance(j, round, from);
}

static void land(const journey *j, int distance, hs_buffer block)
{
    hs_buffer destination = destination_of(j, distance);
    hs_transfer(&destination, &block, block_with(j, distance)->bytes);
}

void hs_graph_deliver(const hs_graph *graph, hs_delivery delivery, int root, const hs_buffer *in,
                      const hs_span *blocks, const hs_buffer *out)
{
    const hs_tables *tables = &graph->call->comm->tables;
    journey j = {graph, delivery, root, in, out, blocks, tables->positions, tables->distances};
    j.places[0] = 0;
    for (int distance = 0; distance < graph->size; distance++) {
        j.remaining[distance] = distance;
        j.places[distance + 1] = j.places[distance] + block_with(&j, distance)->bytes;
    }
    if (holds(&j, graph->rank, 0))
        land(&j, 0, source_of(&j, 0));
    for (int k = 0; k < graph->round_count; k++)
        run_round(&j, &graph->rounds[k]);
    for (int distance = 1; !lands_at_once(&j) && distance < graph->size; distance++)
        land(&j, distance, place_of(&j, distance));
}
