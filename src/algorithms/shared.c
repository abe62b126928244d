/* shared: every collective through shared memory, for a communicator on one host.
 *
 * Cost: each byte crosses between cores once; a step for each 128 KiB. Memory: one mailbox a
 * rank, whatever the vector. Limit: an element of a reduction must fit a cell. */
#include "algorithms/algorithm.h"
#include "algorithms/local.h"

/* Up to here one step in which ranks repeat each other's work beats two in which they share it. */
#define REPEATED_WORK_BYTES (64 * HS_KIB)

static bool reduces_in_one_phase(const hs_call *call)
{
    size_t size = (size_t)call->comm->size;
    return size == 2 || (size <= HS_SMALL_TEAM && call->bytes * size <= REPEATED_WORK_BYTES);
}

/* Chunk by chunk, so that a block is still in the cache when it goes out again. Blocks are at
 * least a cache line long: in a large team, few ranks then read every peer. */
static void reduce_in_two_phases(const hs_call *call, int root)
{
    hs_comm *comm = call->comm;
    hs_span *blocks = comm->tables.blocks;
    size_t block = hs_min(hs_divide_up(call->bytes, (size_t)comm->size), comm->team.cell_bytes);
    block = hs_min(hs_round_up(hs_max(block, HS_CACHE_LINE), call->unit),
                   hs_whole_units(comm->team.cell_bytes, call->unit));
    bool keeps_result = root == HS_EVERY_RANK || root == comm->rank;
    hs_span rest = {0, call->bytes};
    for (; rest.bytes > 0; rest = hs_span_piece(rest, block * (size_t)comm->size, SIZE_MAX)) {
        for (int rank = 0; rank < comm->size; rank++)
            blocks[rank] = hs_span_piece(rest, (size_t)rank * block, block);
        hs_buffer own = keeps_result ? hs_view(&call->out, blocks[comm->rank].start)
                                     : hs_packed(comm->team.spare + HS_BANK_BYTES / 2);
        hs_local_reduce_scatter(call, &call->in, blocks, &own);
        hs_local_collect(call, &own, blocks, &call->out, root);
    }
}

HS_INLINE int reduce_to(const hs_call *call, int root)
{
    if (reduces_in_one_phase(call))
        hs_local_reduce(call, &call->in, &call->out, call->bytes, root);
    else
        reduce_in_two_phases(call, root);
    return hs_comm_outcome(call->comm);
}

static int allreduce(const hs_call *call)
{
    return reduce_to(call, HS_EVERY_RANK);
}

static int reduce(const hs_call *call)
{
    return reduce_to(call, call->arguments->root);
}

static int reduce_scatter(const hs_call *call)
{
    hs_local_reduce_scatter(call, &call->in, hs_call_blocks(call), &call->out);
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
    .folds_by_host = hs_always,
};
