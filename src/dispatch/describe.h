/* Turns a program's arguments into a call, or finds why the host must have them.
 *
 * For valid arguments both steps give the same answer on every rank: they look only at what counts
 * on this rank, and nothing that they pass on depends on how its types are laid out. Inline, so
 * that each entry point keeps only its own collective's branches. */
#ifndef HS_DESCRIBE_H
#define HS_DESCRIBE_H

#include "dispatch/context.h"

/* Bytes of `count` elements, or SIZE_MAX if either argument is invalid. */
size_t hs_bytes_of_derived(MPI_Count count, MPI_Datatype handle);

/* Null for a type that the host would reject, and with the call's error set if memory ran out. */
const hs_type *hs_find_derived(hs_context *context, MPI_Datatype handle);

hs_reason hs_measure_counts(hs_call *call);
hs_reason hs_bind_user_operator(hs_call *call);

HS_INLINE size_t hs_times(MPI_Count count, size_t size)
{
    size_t bytes = 0;
    return count < 0 || __builtin_mul_overflow((size_t)count, size, &bytes) ? SIZE_MAX : bytes;
}

HS_INLINE size_t hs_bytes_of(MPI_Count count, MPI_Datatype handle, const hs_type **predefined)
{
    *predefined = hs_predefined_type(handle);
    return *predefined ? hs_times(count, (*predefined)->size) : hs_bytes_of_derived(count, handle);
}

HS_INLINE const hs_type *hs_find_type(hs_context *context, MPI_Datatype handle)
{
    const hs_type *type = hs_predefined_type(handle);
    return type ? type : hs_find_derived(context, handle);
}

/* Whether the send arguments, and not the receive ones, are sure to count on this rank. */
HS_INLINE bool hs_sized_by_send(hs_collective collective, bool is_root)
{
    return collective == (is_root ? HS_SCATTER : HS_GATHER);
}

/* The first step finds the sizes, which is all that the rules need. */
HS_INLINE hs_reason hs_measure(hs_call *call, hs_collective collective)
{
    const hs_arguments *a = call->arguments;
    const hs_comm *comm = call->comm;
    if (collective == HS_REDUCE_SCATTER || collective == HS_ALLGATHERV)
        return hs_measure_counts(call);
    bool whole = collective == HS_ALLREDUCE || collective == HS_REDUCE || collective == HS_BCAST;
    call->block_bytes = hs_sized_by_send(collective, a->root == comm->rank)
                            ? hs_bytes_of(a->sendcount, a->sendtype, &call->reduction.type)
                            : hs_bytes_of(a->recvcount, a->recvtype, &call->reduction.type);
    call->bytes = whole ? call->block_bytes : hs_times(comm->size, call->block_bytes);
    bool valid = call->bytes != SIZE_MAX && (unsigned)a->root < (unsigned)comm->size;
    return valid ? HS_ROUTED : HS_REASON_INVALID;
}

/* MPI_BOTTOM is null too, but then the type holds the address. */
HS_INLINE bool hs_bind_buffer(hs_buffer *buffer, const void *address, const hs_type *type,
                              size_t bytes)
{
    if (!type || address == MPI_IN_PLACE || (!address && bytes && type->true_lower == 0))
        return false;
    *buffer = hs_typed_buffer(address, type);
    return true;
}

/* MPI forbids one buffer for both, but where the host lets it pass, some ranks may do it and others
 * not. All must then take the same route. */
HS_INLINE bool hs_host_allows_alias(const hs_call *call)
{
#ifdef OPEN_MPI
    const hs_arguments *a = call->arguments;
    return a->collective == HS_ALLREDUCE ? a->recvcount <= 1 || a->recvbuf == MPI_BOTTOM
                                         : a->collective != HS_REDUCE;
#else
    return call->bytes == 0;
#endif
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
    if (collective != HS_REDUCE_SCATTER && collective != HS_ALLGATHERV)
        return call->block_bytes;
    return (size_t)hs_count_of(call->arguments, call->comm->rank) * call->element_bytes;
}

HS_INLINE hs_reason hs_bind_reduction(hs_context *context, hs_call *call, hs_collective collective,
                                      int op)
{
    const hs_arguments *a = call->arguments;
    const hs_type *type = call->reduction.type; /* from the first step, if predefined */
    if (HS_UNLIKELY(!type))
        type = hs_find_derived(context, a->recvtype);
    bool receives = collective != HS_REDUCE || a->root == call->comm->rank;
    bool aliased = receives && a->sendbuf == a->recvbuf;
    call->in_place = receives && (aliased || a->sendbuf == MPI_IN_PLACE);
    call->out = hs_packed(NULL);
    if (!hs_bind_buffer(&call->in, call->in_place ? a->recvbuf : a->sendbuf, type, call->bytes) ||
        (receives &&
         !hs_bind_buffer(&call->out, a->recvbuf, type, hs_own_block_bytes(call, collective))) ||
        (aliased && !hs_host_allows_alias(call)))
        return HS_REASON_INVALID;
    return hs_bind_operator(call, type, op);
}

/* One side's arguments, where the other side has already fixed the size. */
typedef struct {
    const void *address;
    MPI_Count count;
    MPI_Datatype type;
    hs_buffer *buffer;
} hs_side;

HS_INLINE bool hs_bind_matching(hs_context *context, hs_side side, size_t bytes)
{
    const hs_type *type = hs_find_type(context, side.type);
    return hs_bind_buffer(side.buffer, side.address, type, bytes) &&
           hs_times(side.count, type->size) == bytes;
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
    call->unit = 1;
    call->in_place = false;
    if (rooted && a->root != call->comm->rank) {
        *whole.buffer = hs_packed(NULL);
        return hs_bind_matching(context, own, own_bytes) ? HS_ROUTED : HS_REASON_INVALID;
    }
    const hs_type *type = hs_find_type(context, whole.type);
    if (!hs_bind_buffer(whole.buffer, whole.address, type, call->bytes))
        return HS_REASON_INVALID;
    if (collective == HS_ALLGATHERV)
        whole.buffer->address += (uintptr_t)(call->lowest * type->extent);
    if (collective == HS_BCAST || own.address == MPI_IN_PLACE) {
        bool from_start = collective == HS_BCAST || collective == HS_ALLTOALL;
        *own.buffer = hs_view(whole.buffer, from_start ? 0 : hs_call_own_block(call).start);
        call->in_place = true;
        return HS_ROUTED;
    }
    call->in_place = collective == HS_ALLTOALL && own.address == whole.address;
    return hs_bind_matching(context, own, own_bytes) ? HS_ROUTED : HS_REASON_INVALID;
}

/* The second step finds buffers and operator; `op` is from hs_operator_of. */
HS_INLINE hs_reason hs_bind(hs_context *context, hs_call *call, hs_collective collective, int op)
{
    call->reduction.ordered = false;
    return hs_is_reduction(collective) ? hs_bind_reduction(context, call, collective, op)
                                       : hs_bind_movement(context, call, collective);
}

#endif
