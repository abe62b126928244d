/* A call in which ranks have blocks for single peers: alltoall, gather and scatter, whether their
 * blocks are equal or not. */
#ifndef HS_BLOCKS_H
#define HS_BLOCKS_H

#include "call/call.h"
#include "messages/direct.h"

/* Its lengths are yet to be found, in the communicator's table, and no block is long. */
HS_INLINE hs_direct hs_blocks_of(const hs_call *call)
{
    const hs_arguments *a = call->arguments;
    const hs_comm *comm = call->comm;
    const hs_team *team = &comm->team;
    hs_direct blocks = {&call->in,
                        &call->out,
                        call->in_type,
                        call->out_type,
                        comm->tables.slice,
                        comm->tables.blocks,
                        comm->tables.positions,
                        SIZE_MAX,
                        comm->rank,
                        comm->size,
                        team->mailboxes ? &team->mailboxes[0]->broken.value : NULL};
    if (hs_is_uneven(a->collective))
        return blocks;
    for (int rank = 0; rank < comm->size; rank++) {
        hs_span of_whole = hs_call_block(call, rank, 0);
        hs_span of_root = {0, rank == a->root ? call->block_bytes : 0};
        if (a->collective != HS_ALLTOALL && a->root != comm->rank)
            of_whole.bytes = 0;
        comm->tables.slice[rank] = a->collective == HS_GATHER ? of_root : of_whole;
        comm->tables.blocks[rank] = a->collective == HS_SCATTER ? of_root : of_whole;
    }
    if (call->in_place)
        comm->tables.slice[comm->rank].bytes = 0;
    return blocks;
}

/* What such an algorithm returns. A block that was too long is this rank's error alone, and leaves
 * the communicator usable. */
HS_INLINE int hs_blocks_outcome(hs_comm *comm, bool is_truncated)
{
    if (!HS_UNLIKELY(is_truncated) || comm->error)
        return hs_comm_outcome(comm);
    PMPI_Comm_call_errhandler(comm->user, MPI_ERR_TRUNCATE);
    return MPI_ERR_TRUNCATE;
}

#endif
