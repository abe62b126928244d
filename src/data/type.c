#include "data/type.h"
#include "job/private_self.h"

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

/* What the host is to move: `count` elements, of which the last may be cut short. */
typedef struct {
    void *first;
    int count;
    MPI_Datatype handle;
    char *packed;
    int bytes;
    bool unpack;
} movement;

/* MPICH 4.0 refuses MPI_BOTTOM. For many of its handles it also moves too little, and succeeds. */
static bool moves_by_packing(const movement *m, MPI_Comm self)
{
    int position = 0;
    int error =
        m->unpack ? PMPI_Unpack(m->packed, m->bytes, &position, m->first, m->count, m->handle, self)
                  : PMPI_Pack(m->first, m->count, m->handle, m->packed, m->bytes, &position, self);
    return !error && position == m->bytes;
}

/* Slower, but it is how the host's own collectives move a type. */
static bool moves_by_message(const movement *m, MPI_Comm self)
{
    static atomic_uint messages; /* threads share the communicator */
    int tag = (int)(messages++ % 32768);
    int received = 0;
    MPI_Status status;
    int error = m->unpack ? PMPI_Sendrecv(m->packed, m->bytes, MPI_PACKED, 0, tag, m->first,
                                          m->count, m->handle, 0, tag, self, &status)
                          : PMPI_Sendrecv(m->first, m->count, m->handle, 0, tag, m->packed,
                                          m->bytes, MPI_PACKED, 0, tag, self, &status);
    return !error && !PMPI_Get_count(&status, MPI_PACKED, &received) && received == m->bytes;
}

int hs_type_pack(const hs_type *type, uintptr_t address, char *packed, size_t bytes, bool unpack,
                 MPI_Comm comm)
{
    MPI_Comm self = hs_private_self_open(comm);
    bool moved = self != MPI_COMM_NULL && (bytes == 0 || type->size <= INT_MAX);
    for (size_t at = 0, length = 0; at < bytes && moved; at += length) {
        length = hs_min(bytes - at, hs_whole_units(INT_MAX, type->size));
        movement m = {.first = (void *)(address + at / type->size * (uintptr_t)type->extent),
                      .count = (int)hs_divide_up(length, type->size),
                      .handle = type->handle,
                      .packed = packed + at,
                      .bytes = (int)length,
                      .unpack = unpack};
        moved =
            (length % type->size == 0 && moves_by_packing(&m, self)) || moves_by_message(&m, self);
    }
    hs_private_self_close(self);
    return moved ? MPI_SUCCESS : MPI_ERR_TYPE;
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
