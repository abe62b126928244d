/* Packs and unpacks any range of a shape's stream. */
#include "data/shape.h"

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

#define SMALL_COPY_BYTES 256
#define COPIES_AT_ONCE 128 /* which stay in the first-level cache */

/* A series of equal things, on both sides. */
typedef struct {
    size_t count;
    ptrdiff_t stride, packed_stride;
} series;

/* Each run is one move of `width` bytes, or two that overlap if it is longer. */
HS_INLINE void copy_runs_of(char *to, ptrdiff_t to_stride, const char *from, ptrdiff_t from_stride,
                            size_t count, size_t bytes, size_t width)
{
    if (bytes == width) {
#pragma GCC unroll 4
        for (; count > 0; count--, to += to_stride, from += from_stride)
            memcpy(to, from, width);
    }
    for (; count > 0; count--, to += to_stride, from += from_stride)
        hs_copy_ends(to, from, bytes, width);
}

static void copy_runs(char *to, ptrdiff_t to_stride, const char *from, ptrdiff_t from_stride,
                      size_t count, size_t bytes)
{
    if (bytes > HS_CACHE_LINE)
        for (; count > 0; count--, to += to_stride, from += from_stride)
            memcpy(to, from, bytes);
    else if (bytes >= 32)
        copy_runs_of(to, to_stride, from, from_stride, count, bytes, 32);
    else if (bytes >= 16)
        copy_runs_of(to, to_stride, from, from_stride, count, bytes, 16);
    else if (bytes >= 8)
        copy_runs_of(to, to_stride, from, from_stride, count, bytes, 8);
    else if (bytes >= 4)
        copy_runs_of(to, to_stride, from, from_stride, count, bytes, 4);
    else if (bytes >= 2)
        copy_runs_of(to, to_stride, from, from_stride, count, bytes, 2);
    else if (bytes == 1)
        copy_runs_of(to, to_stride, from, from_stride, count, bytes, 1);
}

static void move_runs(packed_side packed, uintptr_t address, series runs, size_t bytes)
{
    if (packed.packing)
        copy_runs(packed.next, runs.packed_stride, (char *)address, runs.stride, runs.count, bytes);
    else
        copy_runs((char *)address, runs.stride, packed.next, runs.packed_stride, runs.count, bytes);
}

/* Moves whole copies of a small shape run by run, not copy by copy, so that the inner loop is long
 * and all its moves are of one size. Not for a list of blocks. */
static void move_across(packed_side packed, const hs_shape *shape, uintptr_t address, series copies)
{
    if (!shape->parts)
        move_runs(packed, address, copies, shape->bytes);
    for (size_t i = 0; shape->parts && i < shape->part_count; i++) {
        const hs_shape *part = &shape->parts[i];
        for (size_t k = 0; k < part->repeats; k++, packed.next += part->bytes)
            move_across(packed, part,
                        address + (uintptr_t)part->offset + k * (uintptr_t)part->stride, copies);
    }
}

static bool has_no_blocks(const hs_shape *shape)
{
    for (size_t i = 0; !shape->blocks && i < shape->part_count; i++)
        if (!has_no_blocks(&shape->parts[i]))
            return false;
    return !shape->blocks;
}

/* How many of the next `whole` copies can be moved together. */
static size_t copies_at_once(const hs_shape *shape, size_t whole)
{
    if (!shape->parts && !shape->blocks)
        return whole;
    bool suits = whole >= 8 && shape->bytes <= SMALL_COPY_BYTES && has_no_blocks(shape);
    return suits ? hs_min(whole, COPIES_AT_ONCE) : 0;
}

static size_t index_holding(const hs_shape *shape, size_t at)
{
    size_t low = 0;
    for (size_t high = at ? shape->part_count : 1; high - low > 1;) {
        size_t middle = low + (high - low) / 2;
        if ((shape->blocks ? shape->blocks[middle].start : shape->parts[middle].start) <= at)
            low = middle;
        else
            high = middle;
    }
    return low;
}

static void walk(packed_side *packed, const hs_shape *shape, uintptr_t address, size_t at,
                 size_t bytes);

/* Blocks of a few numbers are the commonest, so they are tested for first. */
HS_INLINE void copy_block(char *to, const char *from, size_t bytes)
{
    if (bytes - 8 <= 8)
        hs_copy_ends(to, from, bytes, 8);
    else if (bytes - 16 <= 16)
        hs_copy_ends(to, from, bytes, 16);
    else
        hs_copy(to, from, bytes);
}

HS_INLINE void move_whole_blocks(packed_side packed, uintptr_t address, const hs_block *block,
                                 const hs_block *end)
{
    for (size_t start = block->start; block < end; block++) {
        char *memory = (char *)(address + (uintptr_t)block->offset);
        size_t next = block[1].start;
        copy_block(packed.packing ? packed.next : memory, packed.packing ? memory : packed.next,
                   next - start);
        packed.next += next - start;
        start = next;
    }
}

static void walk_blocks(packed_side *packed, const hs_shape *shape, uintptr_t address, size_t at,
                        size_t bytes)
{
    size_t end = at + bytes;
    const hs_block *block = &shape->blocks[index_holding(shape, at)];
    const hs_block *last = &shape->blocks[index_holding(shape, end - 1)];
    while (at < end) {
        size_t length = hs_min(end, block[1].start) - at;
        if (shape->parts)
            walk(packed, shape->parts, address + (uintptr_t)block->offset, at - block->start,
                 length);
        else
            move_run(packed, address + (uintptr_t)block->offset + at - block->start, length);
        at += length;
        if (++block >= last || shape->parts)
            continue;
        if (packed->packing)
            move_whole_blocks((packed_side){packed->next, true}, address, block, last);
        else
            move_whole_blocks((packed_side){packed->next, false}, address, block, last);
        packed->next += last->start - at;
        at = last->start;
        block = last;
    }
}

static void walk_one_copy(packed_side *packed, const hs_shape *shape, uintptr_t address, size_t at,
                          size_t bytes)
{
    if (shape->blocks) {
        walk_blocks(packed, shape, address, at, bytes);
        return;
    }
    if (!shape->parts) {
        move_run(packed, address + at, bytes);
        return;
    }
    const hs_shape *part = &shape->parts[index_holding(shape, at)];
    for (at -= part->start; bytes > 0; part++, at = 0) {
        size_t length = hs_min(bytes, part->repeats * part->bytes - at);
        if (hs_shape_is_run(part))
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
        size_t copies =
            at || bytes < shape->bytes ? 0 : copies_at_once(shape, bytes / shape->bytes);
        size_t length = copies ? copies * shape->bytes : hs_min(bytes, shape->bytes - at);
        if (copies) {
            move_across(*packed, shape, address,
                        (series){copies, shape->stride, (ptrdiff_t)shape->bytes});
            packed->next += length;
        } else {
            walk_one_copy(packed, shape, address, at, length);
        }
        address += hs_max(copies, 1) * (uintptr_t)shape->stride;
        bytes -= length;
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
