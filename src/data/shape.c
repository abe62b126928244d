#include "data/shape.h"

#include <stdlib.h>

struct hs_arena_block {
    struct hs_arena_block *next;
    max_align_t memory[];
};

void *hs_arena_take(hs_arena *arena, size_t count, size_t size)
{
    struct hs_arena_block *block = arena->failed ? NULL : malloc(sizeof *block + count * size);
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    arena->bytes += count * size;
    block->next = arena->blocks;
    arena->blocks = block;
    return block->memory;
}

void hs_arena_free(hs_arena *arena)
{
    while (arena->blocks) {
        struct hs_arena_block *block = arena->blocks;
        arena->blocks = block->next;
        free(block);
    }
    *arena = (hs_arena){0};
}

hs_shape hs_shape_run(size_t bytes)
{
    return (hs_shape){.repeats = 1, .bytes = bytes};
}

hs_shape hs_shape_repeat(hs_arena *arena, hs_shape shape, size_t count, ptrdiff_t stride)
{
    if (count == 0 || shape.bytes == 0)
        return hs_shape_run(0);
    if (count == 1)
        return shape;
    if (hs_shape_is_run(&shape) && stride == (ptrdiff_t)shape.bytes) {
        shape.bytes *= count;
        return shape;
    }
    if (shape.repeats > 1) {
        hs_shape *inner = hs_arena_take(arena, 1, sizeof *inner);
        if (!inner)
            return hs_shape_run(0);
        *inner = shape;
        inner->start = 0;
        shape = (hs_shape){.bytes = inner->repeats * inner->bytes, .part_count = 1, .parts = inner};
    }
    shape.repeats = count;
    shape.stride = stride;
    return shape;
}

hs_shape_list hs_shape_list_begin(hs_arena *arena, size_t capacity)
{
    return (hs_shape_list){.parts = hs_arena_take(arena, capacity, sizeof(hs_shape))};
}

void hs_shape_list_add(hs_shape_list *list, hs_shape shape, ptrdiff_t offset)
{
    if (!list->parts || shape.bytes == 0)
        return;
    shape.offset += offset;
    shape.start = list->bytes;
    list->bytes += shape.repeats * shape.bytes;
    hs_shape *last = list->count ? &list->parts[list->count - 1] : NULL;
    if (last && hs_shape_is_run(last) && hs_shape_is_run(&shape) &&
        last->offset + (ptrdiff_t)last->bytes == shape.offset)
        last->bytes += shape.bytes;
    else
        list->parts[list->count++] = shape;
}

hs_shape hs_shape_list_end(const hs_shape_list *list)
{
    if (list->count <= 1)
        return list->count ? list->parts[0] : hs_shape_run(0);
    return (hs_shape){
        .repeats = 1, .bytes = list->bytes, .part_count = list->count, .parts = list->parts};
}

hs_block_list hs_block_list_begin(hs_arena *arena, size_t capacity, const hs_shape *stream)
{
    hs_block_list list = {.stream = stream ? hs_arena_take(arena, 1, sizeof *stream) : NULL};
    list.blocks = list.next = hs_arena_take(arena, capacity + 1, sizeof(hs_block));
    if (list.stream)
        *list.stream = *stream;
    return list;
}

hs_shape hs_block_list_end(hs_block_list list)
{
    hs_shape shape = hs_shape_run(list.bytes);
    if (list.bytes == 0)
        return shape;
    *list.next = (hs_block){0, list.bytes};
    if (list.next == list.blocks + 1 && !list.stream) {
        shape.offset = list.blocks[0].offset;
    } else {
        shape.part_count = (size_t)(list.next - list.blocks);
        shape.parts = list.stream;
        shape.blocks = list.blocks;
    }
    return shape;
}
