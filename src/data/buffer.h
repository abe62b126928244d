/* A caller's buffer, seen as the stream of bytes that its type signature describes.
 *
 * Algorithms address streams by byte and move them packed, so ranks may lay one signature out
 * differently, and a piece may end anywhere, even inside an element. No MPI here. */
#ifndef HS_BUFFER_H
#define HS_BUFFER_H

#include "kernels/kernels.h"

/* One of a list. The next one's start gives its length, so a list ends with one more. */
typedef struct {
    ptrdiff_t offset;
    size_t start; /* packed */
} hs_block;

/* `repeats` copies, `stride` apart, of a run of bytes, a list of parts, or a list of blocks. Blocks
 * are runs too, unless there is one part: then each holds the start of that part's endless stream.
 */
typedef struct hs_shape {
    ptrdiff_t offset, stride;
    size_t repeats;
    size_t bytes;      /* of one copy, packed */
    size_t start;      /* where this part begins in one copy of its parent, packed */
    size_t part_count; /* or the number of blocks */
    const struct hs_shape *parts;
    const hs_block *blocks;
} hs_shape;

typedef struct {
    uintptr_t address;     /* an integer, since MPI_BOTTOM is a null pointer that takes offsets */
    const hs_shape *shape; /* null where the stream lies in memory as it is */
    size_t start;          /* of this view in the stream */
} hs_buffer;

/* A range of a stream. */
typedef struct {
    size_t start, bytes;
} hs_span;

void hs_shape_pack(const hs_shape *shape, uintptr_t address, size_t at, size_t bytes, void *to);
void hs_shape_unpack(const hs_shape *shape, uintptr_t address, size_t at, size_t bytes,
                     const void *from);

/* Copies the start of one stream to another. If they overlap, `to` must not lie behind `from`. */
void hs_transfer(const hs_buffer *to, const hs_buffer *from, size_t bytes);

static inline hs_buffer hs_packed(const void *memory)
{
    return (hs_buffer){.address = (uintptr_t)memory};
}

static inline hs_buffer hs_view(const hs_buffer *buffer, size_t at)
{
    return (hs_buffer){buffer->address, buffer->shape, buffer->start + at};
}

/* Only for a buffer without a shape. */
static inline char *hs_pointer(const hs_buffer *buffer, size_t at)
{
    return (char *)(buffer->address + buffer->start + at);
}

HS_INLINE void hs_read(const hs_buffer *buffer, size_t at, size_t bytes, void *to)
{
    if (HS_UNLIKELY(buffer->shape))
        hs_shape_pack(buffer->shape, buffer->address, buffer->start + at, bytes, to);
    else
        hs_copy(to, hs_pointer(buffer, at), bytes);
}

HS_INLINE void hs_write(const hs_buffer *buffer, size_t at, size_t bytes, const void *from)
{
    if (HS_UNLIKELY(buffer->shape))
        hs_shape_unpack(buffer->shape, buffer->address, buffer->start + at, bytes, from);
    else
        hs_copy(hs_pointer(buffer, at), from, bytes);
}

/* The packed bytes, where they lie if possible and otherwise in `spare`. */
HS_INLINE const char *hs_borrow(const hs_buffer *buffer, size_t at, size_t bytes, char *spare)
{
    if (!buffer->shape)
        return hs_pointer(buffer, at);
    hs_read(buffer, at, bytes, spare);
    return spare;
}

/* The part of `span` that starts `at` bytes into it, and is at most `bytes` long. */
static inline hs_span hs_span_piece(hs_span span, size_t at, size_t bytes)
{
    at = hs_min(at, span.bytes);
    return (hs_span){span.start + at, hs_min(bytes, span.bytes - at)};
}

static inline hs_span hs_span_overlap(hs_span a, hs_span b)
{
    size_t start = hs_max(a.start, b.start);
    return (hs_span){start, hs_max(hs_min(a.start + a.bytes, b.start + b.bytes), start) - start};
}

/* How far reading or writing has got in a list of spans of a buffer. */
typedef struct {
    const hs_span *span;
    size_t at;
} hs_cursor;

void hs_cursor_read(hs_cursor *cursor, const hs_buffer *buffer, size_t bytes, char *to);
void hs_cursor_write(hs_cursor *cursor, const hs_buffer *buffer, size_t bytes, const char *from);

/* Part `index` of `count` nearly equal ones, cut at multiples of `unit`. */
static inline hs_span hs_span_share(hs_span span, size_t unit, int index, int count)
{
    size_t units = span.bytes / unit;
    size_t each = units / (size_t)count;
    size_t longer = units % (size_t)count;
    size_t i = (size_t)index;
    return (hs_span){span.start + (i * each + hs_min(i, longer)) * unit,
                     (each + (i < longer)) * unit};
}

static inline size_t hs_longest_span(const hs_span *spans, int count)
{
    size_t longest = 0;
    for (int i = 0; i < count; i++)
        longest = hs_max(longest, spans[i].bytes);
    return longest;
}

#endif
