#include "data/buffer.h"

/* The packed side of a copy, which advances as the walk goes. */
typedef struct {
    char *next;
    bool packing;
} packed_side;

HS_INLINE void move_run(packed_side *packed, uintptr_t address, size_t bytes)
{
    if (packed->packing)
        hs_copy(packed->next, (const void *)address, bytes);
    else
        hs_copy((void *)address, packed->next, bytes);
    packed->next += bytes;
}

HS_INLINE void move_runs_of(packed_side *packed, uintptr_t address, ptrdiff_t stride, size_t count,
                            size_t bytes)
{
    packed_side local = *packed; /* the copies could alias `packed`, but not this */
    for (size_t i = 0; i < count; i++, address += (uintptr_t)stride)
        move_run(&local, address, bytes);
    *packed = local;
}

/* Common lengths get loops of their own, in which the copy is a move or two. */
static void move_runs(packed_side *packed, uintptr_t address, const hs_shape *shape, size_t count)
{
    if (shape->bytes == 4)
        move_runs_of(packed, address, shape->stride, count, 4);
    else if (shape->bytes == 8)
        move_runs_of(packed, address, shape->stride, count, 8);
    else if (shape->bytes == 12)
        move_runs_of(packed, address, shape->stride, count, 12);
    else if (shape->bytes == 16)
        move_runs_of(packed, address, shape->stride, count, 16);
    else
        move_runs_of(packed, address, shape->stride, count, shape->bytes);
}

static const hs_shape *part_holding(const hs_shape *shape, size_t at)
{
    size_t low = 0;
    for (size_t high = at ? shape->part_count : 1; high - low > 1;) {
        size_t middle = low + (high - low) / 2;
        if (shape->parts[middle].start <= at)
            low = middle;
        else
            high = middle;
    }
    return &shape->parts[low];
}

static void walk(packed_side *packed, const hs_shape *shape, uintptr_t address, size_t at,
                 size_t bytes);

static void walk_one_copy(packed_side *packed, const hs_shape *shape, uintptr_t address, size_t at,
                          size_t bytes)
{
    if (!shape->parts) {
        move_run(packed, address + at, bytes);
        return;
    }
    const hs_shape *part = part_holding(shape, at);
    for (at -= part->start; bytes > 0; part++, at = 0) {
        size_t length = hs_min(bytes, part->repeats * part->bytes - at);
        if (!part->parts && part->repeats == 1)
            move_run(packed, address + (uintptr_t)part->offset + at, length);
        else
            walk(packed, part, address, at, length);
        bytes -= length;
    }
}

static void walk(packed_side *packed, const hs_shape *shape, uintptr_t address, size_t at,
                 size_t bytes)
{
    if (shape->bytes == 0)
        return;
    address += (uintptr_t)shape->offset;
    if (at >= shape->bytes) {
        address += at / shape->bytes * (uintptr_t)shape->stride;
        at %= shape->bytes;
    }
    while (bytes > 0) {
        size_t copies = 1;
        size_t length = hs_min(bytes, shape->bytes - at);
        if (!shape->parts && length == shape->bytes) {
            copies = bytes / length;
            move_runs(packed, address, shape, copies);
        } else {
            walk_one_copy(packed, shape, address, at, length);
        }
        address += copies * (uintptr_t)shape->stride;
        bytes -= copies * length;
        at = 0;
    }
}

void hs_shape_pack(const hs_shape *shape, uintptr_t address, size_t at, size_t bytes, void *to)
{
    walk(&(packed_side){to, true}, shape, address, at, bytes);
}

void hs_shape_unpack(const hs_shape *shape, uintptr_t address, size_t at, size_t bytes,
                     const void *from)
{
    walk(&(packed_side){(char *)from, false}, shape, address, at, bytes);
}

static void transfer_plain(char *to, const char *from, size_t bytes)
{
    if (to == from)
        return;
    if ((uintptr_t)from - (uintptr_t)to < bytes)
        memmove(to, from, bytes);
    else
        hs_copy(to, from, bytes);
}

static void transfer_shaped(const hs_buffer *to, const hs_buffer *from, size_t bytes)
{
    if (to->address == from->address && to->shape == from->shape && to->start == from->start)
        return;
    char bounce[HS_KIB];
    for (size_t at = 0; at < bytes; at += sizeof bounce) {
        size_t length = hs_min(sizeof bounce, bytes - at);
        hs_read(from, at, length, bounce);
        hs_write(to, at, length, bounce);
    }
}

void hs_transfer(const hs_buffer *to, const hs_buffer *from, size_t bytes)
{
    if (to->shape && from->shape)
        transfer_shaped(to, from, bytes);
    else if (to->shape)
        hs_write(to, 0, bytes, hs_pointer(from, 0));
    else if (from->shape)
        hs_read(from, 0, bytes, hs_pointer(to, 0));
    else
        transfer_plain(hs_pointer(to, 0), hs_pointer(from, 0), bytes);
}
