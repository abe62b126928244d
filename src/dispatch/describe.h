/* Turns a program's arguments into a call, or finds why the host must have them.
 *
 * For valid arguments both steps give the same answer on every rank: they look only at what counts
 * on this rank, and nothing that they pass on depends on how its types are laid out. Inline, so
 * that each entry point keeps only its own collective's branches. */
#ifndef HS_DESCRIBE_H
#define HS_DESCRIBE_H

#include "dispatch/uneven.h"

typedef struct {
    size_t bytes, block_bytes, element_bytes; /* as in hs_call */
    ptrdiff_t lowest;
    const hs_type *type; /* that gives the size, if predefined */
    hs_reason reason;
    bool has_empty_block, has_unequal_blocks;
} hs_sizes;

/* For a doubtful call. This rank must not go to the host alone unless the host will refuse it, so
 * it asks, by making the call on a communicator of its own. */
bool hs_host_accepts(const hs_call *call);

hs_reason hs_bind_user_operator(hs_call *call);

/* Whether the send arguments, and not the receive ones, give the size that the other ranks have. */
HS_INLINE bool hs_sized_by_send(const hs_arguments *a, hs_collective collective, bool is_root)
{
    return collective == HS_GATHER ? !is_root || a->sendbuf != MPI_IN_PLACE
                                   : collective == HS_SCATTER && is_root;
}

HS_INLINE hs_sizes hs_measure_counts(const hs_arguments *a, int size)
{
    hs_sizes sizes = {.reason = HS_REASON_INVALID};
    sizes.element_bytes = hs_bytes_of(1, a->recvtype, &sizes.type);
    sizes.bytes = SIZE_MAX;
    if (sizes.element_bytes == SIZE_MAX || !a->counts ||
        (a->collective == HS_ALLGATHERV && !a->displacements))
        return sizes;
    MPI_Count total = 0;
    sizes.has_empty_block = sizes.element_bytes == 0;
    for (int rank = 0; rank < size; rank++) {
        MPI_Count count = hs_count_of(a, rank);
        sizes.has_empty_block |= count == 0;
        sizes.has_unequal_blocks |= count != hs_count_of(a, 0);
        if (a->displacements && count > 0 &&
            (total == 0 || hs_displacement_of(a, rank) < sizes.lowest))
            sizes.lowest = hs_displacement_of(a, rank);
        if (count < 0 || __builtin_add_overflow(total, count, &total))
            return sizes;
    }
    sizes.bytes = hs_times(total, sizes.element_bytes);
    sizes.reason = sizes.bytes == SIZE_MAX ? HS_REASON_INVALID : HS_ROUTED;
    return sizes;
}

/* The first step finds the sizes, which is all that the rules need. */
HS_INLINE hs_sizes hs_measure(const hs_arguments *a, const hs_comm *comm)
{
    /* An intercommunicator has no size here, and arguments that do not count may be anything. */
    if (a->collective == HS_BARRIER || HS_UNLIKELY(comm->size == 0))
        return (hs_sizes){0};
    if (hs_is_uneven(a->collective)) {
        size_t bytes = hs_measure_uneven(a, comm);
        return (hs_sizes){bytes, .reason = bytes == SIZE_MAX ? HS_REASON_INVALID : HS_ROUTED,
                          .has_empty_block = true};
    }
    if (hs_has_counts(a->collective))
        return hs_measure_counts(a, comm->size);
    hs_sizes sizes = {0};
    sizes.block_bytes = hs_sized_by_send(a, a->collective, a->root == comm->rank)
                            ? hs_bytes_of(a->sendcount, a->sendtype, &sizes.type)
                            : hs_bytes_of(a->recvcount, a->recvtype, &sizes.type);
    sizes.bytes =
        hs_is_whole(a->collective) ? sizes.block_bytes : hs_times(comm->size, sizes.block_bytes);
    sizes.has_empty_block = sizes.bytes == 0;
    bool valid = sizes.bytes != SIZE_MAX && (unsigned)a->root < (unsigned)comm->size;
    sizes.reason = valid ? HS_ROUTED : HS_REASON_INVALID;
    return sizes;
}

/* A call takes memory only from here on. A store is dear while an earlier one, of the host's or of
 * ours, waits for a peer's cache. */
typedef struct {
    hs_call call;
    hs_arguments arguments;
} hs_call_storage;

HS_INLINE hs_call *hs_store_call(hs_call_storage *storage, const hs_arguments *a, hs_comm *comm,
                                 const hs_sizes *sizes)
{
    hs_call *call = &storage->call;
    storage->arguments = *a;
    call->arguments = &storage->arguments;
    call->comm = comm;
    call->bytes = sizes->bytes;
    call->block_bytes = sizes->block_bytes;
    call->block_gap = 0;
    call->element_bytes = sizes->element_bytes;
    call->lowest = sizes->lowest;
    call->has_unequal_blocks = sizes->has_unequal_blocks;
    call->reduction.type = sizes->type;
    return call;
}

HS_INLINE hs_reason hs_bind_operator(hs_call *call, const hs_type *type, int predefined)
{
    call->unit = type->size;
    call->reduction.type = type;
    call->reduction.kernel = predefined >= 0 ? type->kernels[predefined] : NULL;
    if (call->reduction.kernel)
        return HS_ROUTED;
    if (predefined == HS_USER_OPERATOR)
        return hs_bind_user_operator(call);
    return predefined == HS_NO_OPERATOR ? HS_REASON_INVALID : HS_REASON_TYPE;
}

HS_INLINE size_t hs_own_block_bytes(const hs_call *call, hs_collective collective)
{
    if (!hs_has_counts(collective))
        return call->block_bytes;
    return (size_t)hs_count_of(call->arguments, call->comm->rank) * call->element_bytes;
}

HS_INLINE hs_reason hs_bind_reduction(hs_context *context, hs_call *call, hs_collective collective)
{
    const hs_arguments *a = call->arguments;
    const hs_type *type = call->reduction.type; /* from the first step, if predefined */
    if (HS_UNLIKELY(!type))
        type = hs_find_derived(context, a->recvtype);
    bool receives = collective != HS_REDUCE || a->root == call->comm->rank;
    bool aliased = receives && a->sendbuf == a->recvbuf;
    call->in_place = receives && (aliased || a->sendbuf == MPI_IN_PLACE);
    call->doubtful = aliased && call->bytes;
    hs_set_buffer(&call->out, 0, NULL, 0);
    if (!hs_bind_buffer(call, &call->in, call->in_place ? a->recvbuf : a->sendbuf, type,
                        call->bytes) ||
        (receives &&
         !hs_bind_buffer(call, &call->out, a->recvbuf, type, hs_own_block_bytes(call, collective))))
        return HS_REASON_INVALID;
    if (call->in_place)
        call->in_type = NULL;
    return hs_bind_operator(call, type, hs_operator_of(a->op));
}

/* One side's arguments, where the other side has already fixed the size. */
typedef struct {
    const void *address;
    MPI_Count count;
    MPI_Datatype type;
    hs_buffer *buffer;
} hs_side;

/* The sides should match, but hosts let a receiver name more than it is sent. */
HS_INLINE bool hs_bind_matching(hs_context *context, hs_call *call, hs_side side, size_t bytes)
{
    const hs_type *type = hs_find_type(context, side.type);
    size_t named = hs_times(side.count, type->size);
    if (!hs_bind_buffer(call, side.buffer, side.address, type, named))
        return false;
    if (__builtin_expect(named == bytes, 1))
        return true;
    call->doubtful = true;
    if (side.buffer == &call->out)
        return named > bytes && named != SIZE_MAX;
    call->staged = true;
    call->missing_bytes = bytes - named;
    return named < bytes && call->arguments->collective != HS_ALLTOALL;
}

/* `whole` is the side with all blocks, and `own` the one that may be in place. */
HS_INLINE hs_reason hs_bind_movement(hs_context *context, hs_call *call, hs_collective collective)
{
    const hs_arguments *a = call->arguments;
    hs_side send = {a->sendbuf, a->sendcount, a->sendtype, &call->in};
    hs_side receive = {a->recvbuf, a->recvcount, a->recvtype, &call->out};
    hs_side whole = collective == HS_SCATTER ? send : receive;
    hs_side own = collective == HS_SCATTER ? receive : send;
    size_t own_bytes = hs_own_block_bytes(call, collective);
    bool rooted = collective == HS_GATHER || collective == HS_SCATTER;
    call->in_place = false;
    if (rooted && a->root != call->comm->rank) {
        hs_set_buffer(whole.buffer, 0, NULL, 0);
        return hs_bind_matching(context, call, own, own_bytes) ? HS_ROUTED : HS_REASON_INVALID;
    }
    const hs_type *type = hs_find_type(context, whole.type);
    size_t named = collective == HS_GATHER ? hs_times(whole.count, type->size) : own_bytes;
    if (!hs_bind_buffer(call, whole.buffer, whole.address, type, call->bytes) ||
        named < own_bytes || named == SIZE_MAX)
        return HS_REASON_INVALID;
    call->block_gap = named - own_bytes;
    call->doubtful |= call->block_gap != 0;
    if (collective == HS_ALLGATHERV)
        whole.buffer->address += (uintptr_t)call->lowest * (uintptr_t)type->extent;
    if (collective == HS_ALLGATHERV && a->large &&
        hs_are_far(a->counts, a->displacements, call->comm->size, call->lowest, type))
        call->staged = call->has_far_out = true;
    if (collective == HS_BCAST || own.address == MPI_IN_PLACE) {
        bool from_start = collective == HS_BCAST || collective == HS_ALLTOALL;
        hs_set_buffer(own.buffer, whole.buffer->address, whole.buffer->shape,
                      from_start ? 0 : hs_call_own_block(call).start);
        call->in_place = true;
        return HS_ROUTED;
    }
    bool bound = hs_bind_matching(context, call, own, own_bytes);
    if (HS_UNLIKELY(own.address == whole.address) && bound && call->in_type == call->out_type &&
        collective != HS_ALLGATHER && collective != HS_ALLGATHERV)
        call->staged = call->is_aliased = true;
    return bound ? HS_ROUTED : HS_REASON_INVALID;
}

/* The second step finds buffers and operator. */
HS_INLINE hs_reason hs_bind(hs_context *context, hs_call *call, hs_collective collective)
{
    call->reduction.ordered = call->doubtful = call->staged = false;
    call->is_aliased = call->has_far_in = call->has_far_out = false;
    call->in_type = call->out_type = NULL;
    call->missing_bytes = 0;
    call->unit = 1;
    if (collective == HS_BARRIER)
        return HS_ROUTED;
    if (hs_is_uneven(collective))
        return hs_bind_uneven(context, call, collective);
    return hs_is_reduction(collective) ? hs_bind_reduction(context, call, collective)
                                       : hs_bind_movement(context, call, collective);
}

/* Whether a bound call has nothing about it that its kind does not show. */
HS_INLINE bool hs_is_ordinary(const hs_call *call)
{
    return !call->comm->error && !call->reduction.ordered && !call->doubtful && !call->staged;
}

#endif
