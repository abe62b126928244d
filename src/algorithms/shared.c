/* shared: every collective through shared memory, for a communicator on one host.
 *
 * Cost: each byte crosses between cores once; a step for each 128 KiB. Memory: one mailbox a
 * rank, whatever the vector. Limit: an element of a reduction must fit a cell. */
#include "algorithms/algorithm.h"
#include "local/local.h"

/* Up to here one step in which ranks repeat each other's work beats two in which they share it. */
#define REPEATED_WORK_BYTES (48 * HS_KIB)
#define MOST_RANKS_READING_ALL 32

static bool reduces_in_one_step(const hs_call *call, int root)
{
    size_t size = (size_t)call->comm->size;
    if (root != HS_EVERY_RANK && size <= HS_SMALL_TEAM) /* which lets the senders run ahead */
        return size == 2 || call->bytes <= HS_LONGEST_MESSAGE;
    return size <= MOST_RANKS_READING_ALL && call->bytes * size <= REPEATED_WORK_BYTES;
}

HS_INLINE int reduce_to(const hs_call *call, int root)
{
    if (reduces_in_one_step(call, root))
        hs_local_reduce(call, &call->in, &call->out, call->bytes, root);
    else
        hs_local_reduce_in_shares(call, root);
    return hs_comm_outcome(call->comm);
}

/* Such a call is one trade either way, so the two ranks need not agree on this. */
HS_INLINE bool is_tiny_pair(const hs_call *call)
{
    return call->comm->team.size == 2 && call->bytes <= 2 * HS_KIB && !call->in.shape;
}

/* The commonest calls of all, in half the instructions that the general loops take. */
HS_INLINE int reduce_tiny_pair(const hs_call *call, hs_span sent, hs_span kept)
{
    hs_team *team = &call->comm->team;
    const char *own = hs_pointer(&call->in, kept.start);
    hs_team_begin_trade(team, hs_max(sent.bytes, kept.bytes));
    hs_copy(hs_team_notice(team), hs_pointer(&call->in, sent.start), sent.bytes);
    hs_team_publish(team);
    const char *theirs = hs_team_inbox(team, !team->rank);
    team->settled = team->step;
    hs_reduce(&call->reduction, hs_pointer(&call->out, 0), team->rank ? theirs : own,
              team->rank ? own : theirs, kept.bytes);
    return hs_comm_outcome(call->comm);
}

static int allreduce(const hs_call *call)
{
    hs_span whole = {0, call->bytes};
    return is_tiny_pair(call) ? reduce_tiny_pair(call, whole, whole)
                              : reduce_to(call, HS_EVERY_RANK);
}

static int reduce(const hs_call *call)
{
    return reduce_to(call, call->arguments->root);
}

static int reduce_scatter(const hs_call *call)
{
    const hs_span *blocks = hs_call_blocks(call);
    int rank = call->comm->rank;
    bool overlaps = call->in_place && rank == 1 && blocks[0].bytes < blocks[1].bytes;
    if (is_tiny_pair(call) && !overlaps)
        return reduce_tiny_pair(call, blocks[!rank], blocks[rank]);
    hs_local_reduce_scatter(call, &call->in, blocks, &call->out);
    return hs_comm_outcome(call->comm);
}

static int allgather(const hs_call *call)
{
    hs_local_collect(call, &call->in, hs_call_blocks(call), &call->out, HS_EVERY_RANK);
    return hs_comm_outcome(call->comm);
}

static int gather(const hs_call *call)
{
    hs_local_collect(call, &call->in, hs_call_blocks(call), &call->out, call->arguments->root);
    return hs_comm_outcome(call->comm);
}

static int alltoall(const hs_call *call)
{
    hs_local_deal(call, &call->in, call->block_bytes, &call->out, HS_EVERY_RANK);
    return hs_comm_outcome(call->comm);
}

static int scatter(const hs_call *call)
{
    hs_local_deal(call, &call->in, call->block_bytes, &call->out, call->arguments->root);
    return hs_comm_outcome(call->comm);
}

static bool accepts(const hs_call *call)
{
    return call->comm->placement.hosts == 1 && hs_local_fits(call);
}

const hs_algorithm hs_shared = {
    .name = "shared",
    .summary = "through shared memory, on one host",
    .run = {[HS_ALLREDUCE] = allreduce,
            [HS_REDUCE_SCATTER_BLOCK] = reduce_scatter,
            [HS_REDUCE_SCATTER] = reduce_scatter,
            [HS_REDUCE] = reduce,
            [HS_ALLGATHER] = allgather,
            [HS_ALLGATHERV] = allgather,
            [HS_BCAST] = allgather,
            [HS_ALLTOALL] = alltoall,
            [HS_GATHER] = gather,
            [HS_SCATTER] = scatter},
    .needs = HS_NEEDS_TEAM,
    .accepts = accepts,
};
