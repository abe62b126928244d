/* twolevel: shared memory within each host, and ceil(log2 hosts) rounds between hosts.
 *
 * Small calls go through one rank a host, as in leaders.h, and long ones through lanes.h. An
 * alltoall goes through relay.h. Memory: at most 16 MiB and a mailbox. Limits: those of `shared`
 * and of `pipelined`. */
#include "algorithms/algorithm.h"
#include "circulant/compose.h"
#include "circulant/lanes.h"
#include "circulant/leaders.h"
#include "circulant/relay.h"
#include "local/flat.h"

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

static const hs_engine engine = {.allreduce = hs_lanes_allreduce,
                                 .reduce_scatter = hs_lanes_reduce_scatter,
                                 .allgather = hs_lanes_allgather,
                                 .share = share,
                                 .scratch_limit = HS_BOUNDED_SCRATCH,
                                 .segmented = true};

static int run(const hs_call *call)
{
    return hs_suits_leaders(call) ? hs_run_on_leaders(call)
                                  : hs_compose(&engine, call, &hs_halving_skips);
}

static bool accepts(const hs_call *call)
{
    return hs_is_personal(call->arguments->collective) ? hs_can_relay(call) : hs_local_fits(call);
}

static size_t scratch_bytes(const hs_call *call)
{
    if (hs_is_personal(call->arguments->collective))
        return hs_relay_scratch_bytes(call);
    return hs_suits_leaders(call) ? hs_leaders_scratch_bytes(call)
                                  : hs_compose_scratch_bytes(&engine, call);
}

const hs_algorithm hs_twolevel = {
    .name = "twolevel",
    .summary = "shared memory within hosts, the paper's schedule between them",
    .run = {HS_COMPOSED_COLLECTIVES(run), [HS_ALLTOALL] = hs_relay, [HS_ALLTOALLV] = hs_relay},
    .needs = HS_NEEDS_TEAM | HS_NEEDS_LINK,
    .segmented = true,
    .accepts = accepts,
    .scratch_bytes = scratch_bytes,
    .follows_order = hs_suits_leaders,
};
