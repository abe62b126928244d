/* shared: every collective through shared memory, for a communicator on one host.
 *
 * Up to 8 ranks read straight from each other, and more follow the groups of the hardware.
 * Memory: one mailbox a rank, whatever the vector. Limit: an element of a reduction must fit a
 * cell. */
#include "algorithms/algorithm.h"
#include "local/flat.h"
#include "local/personal.h"
#include "shm/parcels.h"

/* Up to here one step in which ranks repeat each other's work beats two in which they share it. */
#define REPEATED_WORK_BYTES (48 * HS_KIB)

/* The same for a user's operator, which may be a hundred times slower than a kernel. This counts
 * the bytes that one rank would merge. */
#define USER_MERGED_BYTES HS_KIB

HS_INLINE bool is_large_team(const hs_call *call)
{
    return HS_UNLIKELY(call->comm->size > HS_SMALL_TEAM);
}

HS_INLINE bool takes_tree(const hs_call *call)
{
    return is_large_team(call) && call->bytes <= HS_TREE_BYTES;
}

/* Either way does the same merges, and so gives the same bits. Not where there is a root, whose
 * senders must be able to run ahead. */
HS_INLINE bool shares_user_merges(const hs_call *call)
{
    size_t merges = hs_min((size_t)call->comm->size, HS_SMALL_TEAM) - 1;
    return HS_UNLIKELY(!call->reduction.kernel) && call->bytes > call->unit &&
           call->bytes * merges > USER_MERGED_BYTES;
}

static int reduce_in_groups(const hs_call *call, int root)
{
    hs_span kept = hs_call_own_block(call);
    if (takes_tree(call) && !(root == HS_EVERY_RANK && shares_user_merges(call))) {
        const char *result = hs_tree_reduce(call, &call->in, call->bytes, root);
        if (kept.bytes)
            hs_write(&call->out, 0, kept.bytes, result + kept.start);
    } else {
        hs_reduce_by_levels(call, &call->in, (hs_cursor){&(hs_span){0, call->bytes}, 0},
                            call->bytes, kept, &call->out);
    }
    return hs_comm_outcome(call->comm);
}

static bool reduces_in_one_step(const hs_call *call, int root)
{
    size_t size = (size_t)call->comm->size;
    if (root != HS_EVERY_RANK) /* which lets the senders run ahead */
        return size == 2 || call->bytes <= HS_LONGEST_MESSAGE;
    return call->bytes * size <= REPEATED_WORK_BYTES && !shares_user_merges(call);
}

HS_INLINE int reduce_to(const hs_call *call, int root)
{
    if (is_large_team(call))
        return reduce_in_groups(call, root);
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
    /* A user's operator may be dear to call, whatever the length. */
    if (HS_UNLIKELY(!call->reduction.kernel) && call->comm->size > 3 &&
        (call->bytes <= USER_MERGED_BYTES || call->bytes == call->unit)) {
        hs_local_reduce_by_doubling(call);
        return hs_comm_outcome(call->comm);
    }
    return is_tiny_pair(call) && !shares_user_merges(call) ? reduce_tiny_pair(call, whole, whole)
                                                           : reduce_to(call, HS_EVERY_RANK);
}

static int reduce(const hs_call *call)
{
    return reduce_to(call, call->arguments->root);
}

static int reduce_scatter(const hs_call *call)
{
    if (is_large_team(call))
        return reduce_in_groups(call, HS_EVERY_RANK);
    if (is_tiny_pair(call)) {
        int rank = call->comm->rank;
        hs_span first = hs_call_block(call, 0, 0);
        hs_span second = {first.bytes, call->bytes - first.bytes};
        if (!call->in_place || rank == 0 || first.bytes >= second.bytes)
            return reduce_tiny_pair(call, rank ? first : second, rank ? second : first);
    }
    hs_local_reduce_scatter(call, &call->in, hs_call_blocks(call), &call->out);
    return hs_comm_outcome(call->comm);
}

static void collect_in_groups(const hs_call *call, const hs_span *blocks)
{
    hs_span own = {0, blocks[call->comm->rank].bytes};
    for (int rank = 0; rank < call->comm->rank; rank++)
        own.start += blocks[rank].bytes;
    const char *all = hs_tree_gather(call, &call->in, own, call->bytes, HS_EVERY_RANK);
    for (int i = 0; i < hs_call_result_parts(call); i++) {
        hs_span part = hs_call_result_part(call, i);
        if (part.bytes)
            hs_write(&call->out, part.start, part.bytes, all);
        all += part.bytes;
    }
}

static int allgather(const hs_call *call)
{
    const hs_span *blocks = hs_call_blocks(call);
    if (takes_tree(call))
        collect_in_groups(call, blocks);
    else
        hs_local_collect(call, &call->in, blocks, &call->out);
    return hs_comm_outcome(call->comm);
}

static int bcast(const hs_call *call)
{
    int root = call->arguments->root;
    const char *data = NULL;
    if (takes_tree(call))
        data = hs_tree_broadcast(call, &call->in, call->bytes, root);
    else
        hs_local_broadcast(call, &call->out, call->bytes, root);
    if (data)
        hs_write(&call->out, 0, call->bytes, data);
    return hs_comm_outcome(call->comm);
}

static int barrier(const hs_call *call)
{
    hs_team *team = &call->comm->team;
    unsigned drives = team->progress->drives;
    hs_fence();
    if (is_large_team(call)) {
        hs_tree_barrier(call);
    } else {
        hs_team_begin(team, (hs_step){.mutual = true});
        hs_team_post(team);
        hs_team_await_all(team, team->step);
    }
    hs_team_end_barrier(team, drives);
    return hs_comm_outcome(call->comm);
}

static int alltoall(const hs_call *call)
{
    if (call->comm->size == 2 || is_large_team(call))
        return hs_local_alltoall(call);
    hs_local_transpose(call);
    return hs_comm_outcome(call->comm);
}

static bool accepts(const hs_call *call)
{
    return call->comm->placement.hosts == 1 && hs_local_fits(call) &&
           (call->comm->size <= HS_MOST_FOR_PARCELS ||
            !hs_is_personal(call->arguments->collective));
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
            [HS_BCAST] = bcast,
            [HS_ALLTOALL] = alltoall,
            [HS_GATHER] = hs_local_gather,
            [HS_SCATTER] = hs_local_scatter,
            [HS_ALLTOALLV] = hs_local_alltoall,
            [HS_GATHERV] = hs_local_gather,
            [HS_SCATTERV] = hs_local_scatter,
            [HS_BARRIER] = barrier},
    .needs = HS_NEEDS_TEAM,
    .accepts = accepts,
    .follows_order = accepts,
};
