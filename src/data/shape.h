/* Builds shapes from smaller ones, merging what is adjacent in memory. No MPI here. */
#ifndef HS_SHAPE_H
#define HS_SHAPE_H

#include "data/buffer.h"

/* Owns the parts of the shapes built with it. Once it has failed, they are meaningless. */
typedef struct {
    struct hs_arena_block *blocks;
    size_t bytes;
    bool failed;
} hs_arena;

typedef struct {
    hs_shape *parts;
    size_t count, bytes;
} hs_shape_list;

typedef struct {
    hs_block *blocks, *next; /* null if memory ran out */
    hs_shape *stream;
    size_t bytes;
    ptrdiff_t end; /* of the last block, in memory */
} hs_block_list;

void *hs_arena_take(hs_arena *arena, size_t count, size_t size);
void hs_arena_free(hs_arena *arena);

hs_shape hs_shape_run(size_t bytes);
hs_shape hs_shape_repeat(hs_arena *arena, hs_shape shape, size_t count, ptrdiff_t stride);

hs_shape_list hs_shape_list_begin(hs_arena *arena, size_t capacity);
void hs_shape_list_add(hs_shape_list *list, hs_shape shape, ptrdiff_t offset);
hs_shape hs_shape_list_end(const hs_shape_list *list);

/* A list of blocks, which takes far less memory. `stream` is what each block starts: an endless
 * shape, or null for plain bytes. */
hs_block_list hs_block_list_begin(hs_arena *arena, size_t capacity, const hs_shape *stream);
hs_shape hs_block_list_end(hs_block_list list);

HS_INLINE void hs_block_list_add(hs_block_list *list, ptrdiff_t offset, size_t bytes)
{
    if (bytes == 0)
        return;
    if (offset != list->end || list->bytes == 0 || list->stream)
        *list->next++ = (hs_block){offset, list->bytes};
    list->bytes += bytes;
    list->end = offset + (ptrdiff_t)bytes;
}

static inline bool hs_shape_is_run(const hs_shape *shape)
{
    return !shape->parts && !shape->blocks && shape->repeats == 1;
}

#endif
