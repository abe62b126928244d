#include "data/decode.h"

#include "data/constructor.h"

#define SHORT_LIST 16 /* longer ones become lists of blocks */

/* Structs can name one type many times at every level, and Open MPI hands out a new copy each time,
 * so we cannot tell. These bound the time and memory of writing them all out. */
#define MOST_CONSTRUCTORS ((size_t)1 << 16)
#define MOST_ARGUMENTS ((size_t)1 << 22) /* beside those of the longest constructor */

typedef struct {
    hs_arena *arena;
    int error;
    bool inexact; /* the type holds floating-point numbers */
    bool opaque;  /* we have given up, and shapes are meaningless */
    int depth;
    size_t constructors, arguments, longest;
} progress;

/* A type as the ingredient of another. */
typedef struct {
    hs_shape shape;
    ptrdiff_t extent;
} item;

static item decode(MPI_Datatype handle, progress *decoding);

static MPI_Count argument(const hs_constructor *constructor, MPI_Count index)
{
    return hs_number_in(hs_numbers_from(constructor, (size_t)index), 0);
}

static hs_shape block_of(hs_arena *arena, item old, MPI_Count length)
{
    return hs_shape_repeat(arena, old.shape, (size_t)length, old.extent);
}

static bool is_dense(item old)
{
    return hs_shape_is_run(&old.shape) && old.extent == (ptrdiff_t)old.shape.bytes;
}

/* The arguments of an indexed type or a struct. */
typedef struct {
    size_t count;
    hs_numbers lengths, displacements;
    size_t length_step; /* 0 where all blocks have one length */
} listing;

static listing listing_of(const hs_constructor *constructor)
{
    size_t count = (size_t)argument(constructor, 0);
    bool one_length = constructor->combiner == MPI_COMBINER_INDEXED_BLOCK ||
                      constructor->combiner == MPI_COMBINER_HINDEXED_BLOCK;
    return (listing){count, hs_numbers_from(constructor, 1),
                     hs_numbers_from(constructor, 1 + (one_length ? 1 : count)), !one_length};
}

HS_INLINE MPI_Count length_of(listing blocks, size_t i)
{
    return hs_number_in(blocks.lengths, i * blocks.length_step);
}

HS_INLINE ptrdiff_t displacement_of(listing blocks, size_t i)
{
    return (ptrdiff_t)hs_number_in(blocks.displacements, i);
}

static hs_shape long_indexed(hs_arena *arena, item old, listing blocks, ptrdiff_t unit)
{
    hs_shape stream = is_dense(old) ? old.shape : block_of(arena, old, 2);
    stream.repeats = SIZE_MAX;
    ptrdiff_t offset = is_dense(old) ? old.shape.offset : 0;
    size_t size = old.shape.repeats * old.shape.bytes;
    hs_block_list list = hs_block_list_begin(arena, blocks.count, is_dense(old) ? NULL : &stream);
    for (size_t i = 0; list.blocks && i < blocks.count; i++)
        hs_block_list_add(&list, displacement_of(blocks, i) * unit + offset,
                          (size_t)length_of(blocks, i) * size);
    return hs_block_list_end(list);
}

static hs_shape indexed(hs_arena *arena, item old, listing blocks, ptrdiff_t unit)
{
    if (blocks.count > SHORT_LIST)
        return long_indexed(arena, old, blocks, unit);
    hs_shape_list list = hs_shape_list_begin(arena, blocks.count);
    for (size_t i = 0; i < blocks.count; i++)
        hs_shape_list_add(&list, block_of(arena, old, length_of(blocks, i)),
                          displacement_of(blocks, i) * unit);
    return hs_shape_list_end(&list);
}

static bool has_plain_fields(const hs_constructor *constructor)
{
    for (size_t i = 0; i < constructor->type_count; i++) {
        const hs_type *field = hs_predefined_type(constructor->types[i]);
        if (!field || field->stream)
            return false;
    }
    return true;
}

static hs_shape long_structure(progress *decoding, const MPI_Datatype *types, listing fields)
{
    hs_block_list list = hs_block_list_begin(decoding->arena, fields.count, NULL);
    for (size_t i = 0; list.blocks && i < fields.count; i++) {
        const hs_type *field = hs_predefined_type(types[i]);
        decoding->inexact |= field->inexact;
        hs_block_list_add(&list, displacement_of(fields, i),
                          (size_t)length_of(fields, i) * field->size);
    }
    return hs_block_list_end(list);
}

static hs_shape structure(progress *decoding, const hs_constructor *constructor)
{
    listing fields = listing_of(constructor);
    if (fields.count > SHORT_LIST && has_plain_fields(constructor))
        return long_structure(decoding, constructor->types, fields);
    hs_shape_list list = hs_shape_list_begin(decoding->arena, fields.count);
    for (size_t i = 0; i < fields.count; i++) {
        if (length_of(fields, i) == 0)
            continue;
        item field = decode(constructor->types[i], decoding);
        hs_shape_list_add(&list, block_of(decoding->arena, field, length_of(fields, i)),
                          displacement_of(fields, i));
    }
    return hs_shape_list_end(&list);
}

/* One dimension of an array of `size`: blocks of `length`, `period` apart, from `start` on. The
 * array's end may cut the last one short. */
static item dimension(hs_arena *arena, item inner, MPI_Count size, MPI_Count start,
                      MPI_Count length, MPI_Count period)
{
    MPI_Count whole = size - start >= length ? (size - start - length) / period + 1 : 0;
    MPI_Count rest = start + whole * period;
    hs_shape blocks = hs_shape_repeat(arena, block_of(arena, inner, length), (size_t)whole,
                                      (ptrdiff_t)period * inner.extent);
    hs_shape_list list = hs_shape_list_begin(arena, 2);
    hs_shape_list_add(&list, blocks, (ptrdiff_t)start * inner.extent);
    if (rest < size)
        hs_shape_list_add(&list, block_of(arena, inner, size - rest),
                          (ptrdiff_t)rest * inner.extent);
    return (item){hs_shape_list_end(&list), (ptrdiff_t)size * inner.extent};
}

/* Arguments: dimensions, sizes, subsizes, starts, order. */
static hs_shape subarray(hs_arena *arena, item array, const hs_constructor *c)
{
    MPI_Count n = argument(c, 0);
    for (MPI_Count i = 0; i < n; i++) {
        MPI_Count d = argument(c, 1 + 3 * n) == MPI_ORDER_C ? n - 1 - i : i;
        MPI_Count size = argument(c, 1 + d);
        array = dimension(arena, array, size, argument(c, 1 + 2 * n + d), argument(c, 1 + n + d),
                          size + 1);
    }
    return array.shape;
}

static MPI_Count distributed_length(MPI_Count distribution, MPI_Count wanted, MPI_Count size,
                                    MPI_Count processes)
{
    if (distribution == MPI_DISTRIBUTE_NONE)
        return size;
    if (wanted != MPI_DISTRIBUTE_DFLT_DARG)
        return wanted;
    return distribution == MPI_DISTRIBUTE_CYCLIC ? 1 : (size + processes - 1) / processes;
}

/* Arguments: processes, rank, dimensions, sizes, distributions, their arguments, grid, order. */
static hs_shape distributed_array(progress *decoding, item array, const hs_constructor *c)
{
    MPI_Count n = argument(c, 2);
    MPI_Count grid = 3 + 3 * n;
    for (MPI_Count i = 0; i < n; i++) {
        MPI_Count d = argument(c, grid + n) == MPI_ORDER_C ? n - 1 - i : i;
        MPI_Count position = argument(c, 1); /* the grid is row-major in either order */
        for (MPI_Count later = d + 1; later < n; later++)
            position /= argument(c, grid + later);
        MPI_Count size = argument(c, 3 + d);
        MPI_Count distribution = argument(c, 3 + n + d);
        MPI_Count processes = argument(c, grid + d);
        MPI_Count length =
            distributed_length(distribution, argument(c, 3 + 2 * n + d), size, processes);
        /* Hosts differ on what several processes get of a dimension that is not distributed. */
        decoding->opaque |= distribution == MPI_DISTRIBUTE_NONE && processes > 1;
        array = dimension(decoding->arena, array, size, position % processes * length, length,
                          processes * length);
    }
    return array.shape;
}

/* Arguments: count, length, stride. */
static hs_shape vector(hs_arena *arena, item old, const hs_constructor *c, ptrdiff_t unit)
{
    return hs_shape_repeat(arena, block_of(arena, old, argument(c, 1)), (size_t)argument(c, 0),
                           (ptrdiff_t)argument(c, 2) * unit);
}

/* Not inline, so that its variables are not on the stack once for each level. */
__attribute__((noinline)) static hs_shape built_from(progress *decoding, const item *old,
                                                     const hs_constructor *c)
{
    hs_arena *arena = decoding->arena;
    switch (c->combiner) {
    case MPI_COMBINER_DUP:
    case MPI_COMBINER_RESIZED:
        return old->shape;
    case MPI_COMBINER_CONTIGUOUS:
        return block_of(arena, *old, argument(c, 0));
    case MPI_COMBINER_VECTOR:
        return vector(arena, *old, c, old->extent);
    case MPI_COMBINER_HVECTOR:
        return vector(arena, *old, c, 1);
    case MPI_COMBINER_INDEXED:
    case MPI_COMBINER_INDEXED_BLOCK:
        return indexed(arena, *old, listing_of(c), old->extent);
    case MPI_COMBINER_HINDEXED:
    case MPI_COMBINER_HINDEXED_BLOCK:
        return indexed(arena, *old, listing_of(c), 1);
    case MPI_COMBINER_SUBARRAY:
        return subarray(arena, *old, c);
    case MPI_COMBINER_DARRAY:
        return distributed_array(decoding, *old, c);
    default:
        decoding->opaque = true;
        return hs_shape_run(0);
    }
}

static bool has_stopped(const progress *decoding)
{
    return decoding->opaque || decoding->error || decoding->arena->failed;
}

static bool stays_within_limits(progress *decoding, const hs_constructor *c)
{
    size_t arguments = c->integer_count + c->address_count + c->large_count_count;
    decoding->arguments += arguments;
    decoding->longest = hs_max(decoding->longest, arguments);
    return decoding->depth < HS_DEEPEST_TYPE && ++decoding->constructors <= MOST_CONSTRUCTORS &&
           decoding->arguments - decoding->longest <= MOST_ARGUMENTS;
}

static hs_shape follow(MPI_Datatype handle, progress *decoding, hs_constructor *constructor)
{
    hs_shape shape = hs_shape_run(0);
    bool is_struct = constructor->combiner == MPI_COMBINER_STRUCT;
    decoding->opaque =
        !stays_within_limits(decoding, constructor) || (!is_struct && constructor->type_count != 1);
    if (!decoding->opaque)
        decoding->error = hs_constructor_read(handle, constructor);
    if (decoding->opaque || decoding->error)
        return shape;
    decoding->depth++;
    if (is_struct) {
        shape = structure(decoding, constructor);
    } else {
        item old = decode(constructor->types[0], decoding);
        if (!has_stopped(decoding))
            shape = built_from(decoding, &old, constructor);
    }
    decoding->depth--;
    hs_constructor_free(constructor);
    return shape;
}

static item decode(MPI_Datatype handle, progress *decoding)
{
    const hs_type *predefined = hs_predefined_type(handle);
    if (predefined) {
        decoding->inexact |= predefined->inexact;
        return (item){predefined->element, predefined->extent};
    }
    size_t size = has_stopped(decoding) ? 0 : hs_type_size(handle);
    hs_shape shape = hs_shape_run(size);
    if (size == 0)
        return (item){shape, 0};
    hs_constructor constructor;
    hs_constructor_find(handle, &constructor);
    if (hs_is_basic(constructor.combiner))
        decoding->inexact |= constructor.combiner != MPI_COMBINER_F90_INTEGER;
    else
        shape = follow(handle, decoding, &constructor);
    decoding->opaque |= shape.repeats * shape.bytes != size;
    MPI_Aint lower = 0;
    MPI_Aint extent = 0;
    PMPI_Type_get_extent(handle, &lower, &extent);
    return (item){shape, extent};
}

int hs_type_decode(MPI_Datatype handle, hs_arena *arena, hs_type *type)
{
    progress decoding = {.arena = arena};
    hs_shape element = decode(handle, &decoding).shape;
    int error = arena->failed ? MPI_ERR_NO_MEM : decoding.error;
    if (has_stopped(&decoding)) {
        hs_arena_free(arena);
        *type = hs_opaque_type(handle, hs_type_size(handle));
    } else {
        *type = (hs_type){.handle = handle, .inexact = decoding.inexact, .element = element};
        hs_type_complete(type);
    }
    return error;
}
