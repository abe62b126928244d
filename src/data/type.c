#include "data/type.h"
#include "data/lone.h"

#include <limits.h>

static void read_extents(hs_type *type)
{
    MPI_Aint lower = 0;
    MPI_Aint extent = 0;
    PMPI_Type_get_extent(type->handle, &lower, &extent);
    type->extent = extent;
    PMPI_Type_get_true_extent(type->handle, &lower, &extent);
    type->true_lower = lower;
    type->true_extent = extent;
}

hs_type hs_opaque_type(MPI_Datatype handle, size_t size)
{
    static const hs_shape nothing = {0};
    hs_type type = {
        .handle = handle, .size = size, .stream = &nothing, .inexact = true, .opaque = true};
    if (size)
        read_extents(&type);
    return type;
}

static int pack_elements(void *first, int count, MPI_Datatype handle, char *packed, int bytes,
                         bool unpack, MPI_Comm lone)
{
    int position = 0;
    return unpack ? PMPI_Unpack(packed, bytes, &position, first, count, handle, lone)
                  : PMPI_Pack(first, count, handle, packed, bytes, &position, lone);
}

/* MPICH 4.0 refuses to pack from MPI_BOTTOM, so this names the same places from another address. */
static int pack_from_bottom(int count, MPI_Datatype handle, char *packed, int bytes, bool unpack,
                            MPI_Comm lone)
{
    char anchor = 0;
    MPI_Aint back = -(MPI_Aint)&anchor;
    MPI_Datatype shifted = MPI_DATATYPE_NULL;
    int error = PMPI_Type_create_hindexed(1, &count, &back, handle, &shifted);
    if (error)
        return error;
    error = PMPI_Type_commit(&shifted);
    if (!error)
        error = pack_elements(&anchor, 1, shifted, packed, bytes, unpack, lone);
    PMPI_Type_free(&shifted);
    return error;
}

int hs_type_pack(const hs_type *type, uintptr_t address, char *packed, size_t bytes, bool unpack,
                 MPI_Comm comm)
{
    MPI_Comm lone = hs_lone_open(comm);
    int error =
        lone == MPI_COMM_NULL || (bytes && type->size > INT_MAX) ? MPI_ERR_TYPE : MPI_SUCCESS;
    for (size_t at = 0, length = 0; at < bytes && !error; at += length) {
        length = hs_min(bytes - at, hs_whole_units(INT_MAX, type->size));
        void *first = (void *)(address + at / type->size * (uintptr_t)type->extent);
        int count = (int)(length / type->size);
        error =
            first
                ? pack_elements(first, count, type->handle, packed + at, (int)length, unpack, lone)
                : pack_from_bottom(count, type->handle, packed + at, (int)length, unpack, lone);
    }
    hs_lone_close(lone);
    return error;
}

void hs_type_complete(hs_type *type)
{
    read_extents(type);
    type->size = type->element.repeats * type->element.bytes;

    bool is_run = hs_shape_is_run(&type->element);
    if (type->size == 0 || (is_run && type->extent == (ptrdiff_t)type->size)) {
        type->true_lower = type->element.offset;
        return;
    }
    type->elements = type->element;
    if (type->element.repeats > 1)
        type->elements = (hs_shape){.bytes = type->size, .part_count = 1, .parts = &type->element};
    type->elements.repeats = SIZE_MAX;
    type->elements.stride = type->extent;
    type->stream = &type->elements;
}
