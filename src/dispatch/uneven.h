/* The two steps of describe.h for alltoallv, gatherv and scatterv. Their size is this rank's own,
 * and so steers nothing that the ranks must agree on. */
#ifndef HS_UNEVEN_H
#define HS_UNEVEN_H

#include "dispatch/buffers.h"

/* One side's arguments: a block for each rank, one for the root, or none that count. */
typedef struct {
    enum { HS_NO_BLOCK, HS_ROOT_BLOCK, HS_ALL_BLOCKS } has;
    const void *address, *counts, *displacements;
    MPI_Count count;
    MPI_Datatype type;
} hs_uneven_side;

HS_INLINE hs_uneven_side hs_receiving_side(const hs_arguments *a, hs_collective collective,
                                           int rank)
{
    hs_uneven_side s = {HS_ALL_BLOCKS,    a->recvbuf,   a->counts,
                        a->displacements, a->recvcount, a->recvtype};
    if (collective == HS_GATHERV && rank != a->root)
        s.has = HS_NO_BLOCK;
    else if (collective == HS_SCATTERV)
        s.has = rank == a->root && a->recvbuf == MPI_IN_PLACE ? HS_NO_BLOCK : HS_ROOT_BLOCK;
    return s;
}

HS_INLINE hs_uneven_side hs_sending_side(const hs_arguments *a, hs_collective collective, int rank)
{
    hs_uneven_side s = {HS_ALL_BLOCKS,         a->sendbuf,   a->sendcounts,
                        a->send_displacements, a->sendcount, a->sendtype};
    if (collective == HS_GATHERV)
        s.has = rank == a->root && a->sendbuf == MPI_IN_PLACE ? HS_NO_BLOCK : HS_ROOT_BLOCK;
    else if (collective == HS_SCATTERV ? rank != a->root : a->sendbuf == MPI_IN_PLACE)
        s.has = HS_NO_BLOCK;
    return s;
}

HS_INLINE size_t hs_measure_side(const hs_arguments *a, hs_uneven_side s, int size)
{
    const hs_type *predefined = NULL;
    MPI_Count total = s.has == HS_ROOT_BLOCK ? s.count : 0;
    if (s.has == HS_NO_BLOCK)
        return 0;
    if (s.has == HS_ALL_BLOCKS && !s.counts)
        return SIZE_MAX;
    for (int rank = 0; s.has == HS_ALL_BLOCKS && rank < size; rank++) {
        MPI_Count count = hs_count_in(s.counts, a->large, rank);
        if (count < 0 || (count && !s.displacements) ||
            __builtin_add_overflow(total, count, &total))
            return SIZE_MAX;
    }
    return hs_bytes_of(total, s.type, &predefined);
}

/* The more of what this rank sends and receives, or SIZE_MAX if an argument is invalid. */
HS_INLINE size_t hs_measure_uneven(const hs_arguments *a, const hs_comm *comm)
{
    if ((unsigned)a->root >= (unsigned)comm->size)
        return SIZE_MAX;
    return hs_max(hs_measure_side(a, hs_sending_side(a, a->collective, comm->rank), comm->size),
                  hs_measure_side(a, hs_receiving_side(a, a->collective, comm->rank), comm->size));
}

/* The buffer starts at the lowest block, since displacements may be negative. Far blocks' starts
 * count elements. */
HS_INLINE bool hs_bind_side(hs_context *context, hs_call *call, hs_uneven_side s, hs_buffer *buffer,
                            hs_span *blocks, bool *is_far)
{
    const hs_arguments *a = call->arguments;
    int size = call->comm->size;
    for (int rank = 0; rank < size; rank++)
        blocks[rank].start = blocks[rank].bytes = 0;
    hs_set_buffer(buffer, 0, NULL, 0);
    if (s.has == HS_NO_BLOCK)
        return true;
    const hs_type *type = hs_find_type(context, s.type);
    size_t total = 0;
    ptrdiff_t lowest = PTRDIFF_MAX;
    if (s.has == HS_ROOT_BLOCK)
        total = blocks[a->root].bytes = (size_t)s.count * type->size;
    for (int rank = 0; s.has == HS_ALL_BLOCKS && rank < size; rank++) {
        total += blocks[rank].bytes = (size_t)hs_count_in(s.counts, a->large, rank) * type->size;
        if (blocks[rank].bytes && hs_displacement_in(s.displacements, a->large, rank) < lowest)
            lowest = hs_displacement_in(s.displacements, a->large, rank);
    }
    lowest = lowest == PTRDIFF_MAX ? 0 : lowest;
    if (s.has == HS_ALL_BLOCKS && a->large &&
        hs_are_far(s.counts, s.displacements, size, lowest, type))
        call->staged = *is_far = true;
    size_t scale = HS_UNLIKELY(call->staged) && *is_far ? 1 : type->size;
    for (int rank = 0; s.has == HS_ALL_BLOCKS && rank < size; rank++)
        if (blocks[rank].bytes)
            blocks[rank].start =
                (size_t)(hs_displacement_in(s.displacements, a->large, rank) - lowest) * scale;
    bool is_misplaced = s.has == HS_ROOT_BLOCK && s.address == MPI_IN_PLACE && total == 0;
    if (HS_UNLIKELY(is_misplaced || (s.has == HS_ALL_BLOCKS && !s.displacements)))
        call->doubtful = true;
    if (!hs_bind_buffer(call, buffer, is_misplaced ? NULL : s.address, type, lowest ? 0 : total))
        return false;
    buffer->address += (uintptr_t)lowest * (uintptr_t)type->extent;
    return true;
}

/* Roughly, for one address on both sides. MPI forbids it, but hosts let much of it pass. */
bool hs_blocks_overlap(const hs_call *call, const hs_span *sent, const hs_span *places);

/* Lists the blocks in the communicator's tables: `slice` has those to send, and `blocks` the places
 * of those to receive. */
HS_INLINE hs_reason hs_bind_uneven(hs_context *context, hs_call *call, hs_collective collective)
{
    const hs_arguments *a = call->arguments;
    const hs_comm *comm = call->comm;
    hs_span *sent = comm->tables.slice;
    hs_span *places = comm->tables.blocks;
    hs_uneven_side send = hs_sending_side(a, collective, comm->rank);
    hs_uneven_side receive = hs_receiving_side(a, collective, comm->rank);
    if (!hs_bind_side(context, call, send, &call->in, sent, &call->has_far_in) ||
        !hs_bind_side(context, call, receive, &call->out, places, &call->has_far_out))
        return HS_REASON_INVALID;
    call->in_place = collective == HS_ALLTOALLV && send.has == HS_NO_BLOCK;
    if (call->in_place) {
        hs_set_buffer(&call->in, call->out.address, call->out.shape, 0);
        memcpy(sent, places, (size_t)comm->size * sizeof *sent);
    }
    if (!send.has || !receive.has) { /* so its own block stays where it is */
        sent[comm->rank].bytes = 0;
    } else {
        if (HS_UNLIKELY(a->sendbuf == a->recvbuf) && hs_blocks_overlap(call, sent, places))
            call->staged = call->is_aliased = true;
#ifdef OPEN_MPI /* which refuses this before it sends anything */
        call->doubtful |=
            collective == HS_ALLTOALLV && sent[comm->rank].bytes != places[comm->rank].bytes;
#endif
    }
    return HS_ROUTED;
}

#endif
