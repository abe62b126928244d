/* The type, size and address of one buffer among a program's arguments. */
#ifndef HS_BUFFERS_H
#define HS_BUFFERS_H

#include "data/derived.h"
#include "dispatch/context.h"

/* Bytes of `count` elements, or SIZE_MAX if either argument is invalid. */
size_t hs_bytes_of_derived(MPI_Count count, MPI_Datatype handle);

/* Sets the call's error if memory ran out. */
const hs_type *hs_find_derived(hs_context *context, MPI_Datatype handle);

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

/* For a large-count call, whose displacements may be whole addresses. */
bool hs_are_far(const MPI_Count *counts, const MPI_Aint *displacements, int size, ptrdiff_t lowest,
                const hs_type *type);

/* Field by field. Copying a whole struct that was just written waits for all earlier stores, and
 * those of the previous call may be waiting for a peer's cache. */
HS_INLINE void hs_set_buffer(hs_buffer *buffer, uintptr_t address, const hs_shape *shape,
                             size_t start)
{
    buffer->address = address;
    buffer->shape = shape;
    buffer->start = start;
}

/* MPI_BOTTOM is null too, but then the type holds the address. */
HS_INLINE bool hs_bind_buffer(hs_call *call, hs_buffer *buffer, const void *address,
                              const hs_type *type, size_t bytes)
{
    if (address == MPI_IN_PLACE || (!address && bytes && type->true_lower == 0))
        return false;
    hs_set_buffer(buffer, hs_typed_buffer(address, type).address, type->stream, 0);
    *(buffer == &call->in ? &call->in_type : &call->out_type) = type;
    if (HS_UNLIKELY(atomic_load_explicit(&type->doubtful, memory_order_relaxed)))
        call->doubtful = true;
    if (HS_UNLIKELY(type->opaque))
        call->staged = true;
    return true;
}

#endif
