/* What halfskip knows about an MPI datatype. */
#ifndef HS_TYPE_H
#define HS_TYPE_H

#include "data/shape.h"

#include <mpi.h>
#include <stdatomic.h>

typedef struct {
    MPI_Datatype handle;
    size_t size;
    ptrdiff_t extent, true_lower, true_extent;
    const hs_shape *stream; /* of endless elements; null where they lie packed from true_lower on */
    hs_scalar scalar;       /* of a predefined type that has kernels */
    bool inexact;           /* holds floating-point numbers */
    bool opaque;            /* not described: `stream` is empty, and only the host can pack it */
    atomic_bool doubtful;   /* the host would not pack it, as if it were not committed */
    hs_kernel kernels[HS_OPERATORS]; /* null where MPI does not define the operator */
    hs_shape element, elements;      /* what `stream` points into */
} hs_type;

#define HS_TYPE_TABLE_BITS 9
extern HS_HIDDEN const hs_type *hs_predefined_types[1 << HS_TYPE_TABLE_BITS];

/* Once, after hs_kernels_start. */
void hs_predefined_types_start(void);

static inline const hs_type *hs_predefined_type(MPI_Datatype handle)
{
    size_t slot = hs_hash_handle((uintptr_t)handle, HS_TYPE_TABLE_BITS);
    while (hs_predefined_types[slot] && hs_predefined_types[slot]->handle != handle)
        slot = (slot + 1) % HS_LENGTH(hs_predefined_types);
    return hs_predefined_types[slot];
}

/* In an order that is the same on all ranks. Null past the last. */
const hs_type *hs_predefined_type_at(size_t index);

/* SIZE_MAX if the host cannot tell. */
static inline size_t hs_type_size(MPI_Datatype handle)
{
    MPI_Count size = 0;
#if MPI_VERSION >= 4
    int error = PMPI_Type_size_c(handle, &size);
#else
    int error = PMPI_Type_size_x(handle, &size);
#endif
    return error || size < 0 ? SIZE_MAX : (size_t)size;
}

/* Fills in all that follows from `handle` and `element`. */
void hs_type_complete(hs_type *type);

/* A type of which nothing but the size is known. */
hs_type hs_opaque_type(MPI_Datatype handle, size_t size);

/* Has the host move `bytes` between `address` and `packed`, and fails unless it moved them all.
 * Only unpacking may end inside an element. */
int hs_type_pack(const hs_type *type, uintptr_t address, char *packed, size_t bytes, bool unpack,
                 MPI_Comm comm);

static inline hs_buffer hs_typed_buffer(const void *address, const hs_type *type)
{
    uintptr_t lower = type->stream ? 0 : (uintptr_t)type->true_lower;
    return (hs_buffer){(uintptr_t)address + lower, type->stream, 0};
}

#endif
