/* twolevel: shared memory within each host, and the circulant graph between hosts.
 *
 * Lane j holds the block of the j-th rank of every host. A host first reduces each lane's blocks
 * onto the rank that serves the lane, and that rank alone sends them, so a host's link carries
 * only the lower bound. On a host with fewer ranks than others, ranks serve several lanes in turn.
 * The allgather is the reverse. Small calls go through one rank a host instead: see leaders.h.
 *
 * Memory: at most 16 MiB and a mailbox. Limits: those of `shared` and of `pipelined`. */
#include "algorithms/algorithm.h"
#include "circulant/compose.h"
#include "circulant/leaders.h"
#include "local/flat.h"

static hs_span block_in_lane(const hs_placement *placement, const hs_span *blocks, int host,
                             int lane)
{
    if (lane >= hs_host_size(placement, host))
        return (hs_span){0, 0};
    return blocks[hs_host_member(placement, host, lane)];
}

/* One host's blocks in the lanes that the local ranks serve in this turn. */
static const hs_span *blocks_of_turn(const hs_comm *comm, const hs_span *blocks, int host,
                                     int first_lane)
{
    for (int i = 0; i < comm->placement.local_size; i++)
        comm->tables.local[i] = block_in_lane(&comm->placement, blocks, host, first_lane + i);
    return comm->tables.local;
}

static void reduce_scatter(const hs_graph *whole, const hs_buffer *in, const hs_span *blocks,
                           const hs_buffer *out)
{
    const hs_comm *comm = whole->call->comm;
    const hs_placement *placement = &comm->placement;
    hs_span *lane_blocks = comm->tables.lane;
    hs_buffer lane_vector = hs_packed(whole->held);
    for (int first = 0; first < placement->per_host; first += placement->local_size) {
        size_t filled = 0;
        for (int host = 0; host < placement->hosts; host++) {
            const hs_span *local = blocks_of_turn(comm, blocks, host, first);
            hs_buffer target = hs_view(&lane_vector, filled);
            lane_blocks[host] = (hs_span){filled, local[placement->local_rank].bytes};
            filled += lane_blocks[host].bytes;
            hs_local_reduce_scatter(whole->call, in, local, &target);
        }
        if (filled == 0)
            continue;
        hs_graph lane = hs_graph_of_lane(whole, first + placement->local_rank);
        hs_graph_reduce_scatter(&lane, &lane_vector, lane_blocks, out);
    }
}

static void allgather(const hs_graph *whole, const hs_buffer *vector, const hs_span *blocks)
{
    const hs_comm *comm = whole->call->comm;
    const hs_placement *placement = &comm->placement;
    hs_span *lane_blocks = comm->tables.lane;
    for (int first = 0; first < placement->per_host; first += placement->local_size) {
        int index = first + placement->local_rank;
        for (int host = 0; host < placement->hosts; host++)
            lane_blocks[host] = block_in_lane(placement, blocks, host, index);
        if (hs_longest_span(lane_blocks, placement->hosts) > 0) {
            hs_graph lane = hs_graph_of_lane(whole, index);
            hs_graph_allgather(&lane, vector, lane_blocks);
        }
        for (int host = 0; host < placement->hosts; host++) {
            hs_buffer own = hs_view(vector, lane_blocks[host].start);
            hs_local_collect(whole->call, &own, blocks_of_turn(comm, blocks, host, first), vector,
                             HS_EVERY_RANK);
        }
    }
}

static void allreduce(const hs_graph *whole, const hs_buffer *in, const hs_span *blocks,
                      const hs_buffer *out)
{
    hs_buffer own = hs_view(out, blocks[whole->call->comm->rank].start);
    reduce_scatter(whole, in, blocks, &own);
    allgather(whole, out, blocks);
}

/* Equal between hosts, however many ranks each has, so that their links carry the same. */
static void share(const hs_call *call, hs_span range, hs_span *shares)
{
    const hs_placement *placement = &call->comm->placement;
    for (int host = 0; host < placement->hosts; host++) {
        hs_span of_host = hs_span_share(range, call->unit, host, placement->hosts);
        int size = hs_host_size(placement, host);
        for (int i = 0; i < size; i++)
            shares[hs_host_member(placement, host, i)] =
                hs_span_share(of_host, call->unit, i, size);
    }
}

static const hs_engine engine = {.allreduce = allreduce,
                                 .reduce_scatter = reduce_scatter,
                                 .allgather = allgather,
                                 .share = share,
                                 .scratch_limit = HS_BOUNDED_SCRATCH,
                                 .uses_held = true,
                                 .segmented = true};

static int run(const hs_call *call)
{
    return hs_suits_leaders(call) ? hs_run_on_leaders(call)
                                  : hs_compose(&engine, call, &hs_halving_skips);
}

static size_t scratch_bytes(const hs_call *call)
{
    return hs_suits_leaders(call) ? hs_leaders_scratch_bytes(call)
                                  : hs_compose_scratch_bytes(&engine, call);
}

const hs_algorithm hs_twolevel = {
    .name = "twolevel",
    .summary = "shared memory within hosts, the paper's schedule between them",
    .run = {HS_COMPOSED_COLLECTIVES(run)},
    .needs = HS_NEEDS_TEAM | HS_NEEDS_LINK,
    .segmented = true,
    .accepts = hs_local_fits,
    .scratch_bytes = scratch_bytes,
    .follows_order = hs_suits_leaders,
};
