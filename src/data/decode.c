#include "data/decode.h"

#include "data/constructor.h"

#define SHORT_LIST 16 /* longer ones become lists of blocks */

/* A type as the ingredient of another. */
typedef struct {
    hs_shape shape;
    ptrdiff_t extent;
} item;

static item decode_item(MPI_Datatype handle, hs_decoding *decoding)
{
    MPI_Aint lower = 0;
    MPI_Aint extent = 0;
    PMPI_Type_get_extent(handle, &lower, &extent);
    return (item){hs_type_decode(handle, decoding), extent};
}

static hs_shape block_of(hs_arena *arena, item old, MPI_Count length)
{
    return hs_shape_repeat(arena, old.shape, (size_t)length, old.extent);
}

static bool is_dense(item old)
{
    return hs_shape_is_run(&old.shape) && old.extent == (ptrdiff_t)old.shape.bytes;
}

static hs_shape long_indexed(hs_arena *arena, item old, const MPI_Count *numbers, bool one_length,
                             ptrdiff_t unit)
{
    size_t count = (size_t)numbers[0];
    const MPI_Count *displacements = numbers + 1 + (one_length ? 1 : count);
    hs_shape stream = is_dense(old) ? old.shape : block_of(arena, old, 2);
    stream.repeats = SIZE_MAX;
    hs_block_list list = hs_block_list_begin(arena, count, is_dense(old) ? NULL : &stream);
    for (size_t i = 0; i < count; i++)
        hs_block_list_add(
            &list, (ptrdiff_t)displacements[i] * unit + (is_dense(old) ? old.shape.offset : 0),
            (size_t)numbers[one_length ? 1 : 1 + i] * old.shape.repeats * old.shape.bytes);
    return hs_block_list_end(&list);
}

/* Arguments: the count, one length or one for each block, and the displacements. */
static hs_shape indexed(hs_arena *arena, item old, const MPI_Count *numbers, bool one_length,
                        ptrdiff_t unit)
{
    size_t count = (size_t)numbers[0];
    if (count > SHORT_LIST)
        return long_indexed(arena, old, numbers, one_length, unit);
    const MPI_Count *displacements = numbers + 1 + (one_length ? 1 : count);
    hs_shape_list list = hs_shape_list_begin(arena, count);
    for (size_t i = 0; i < count; i++)
        hs_shape_list_add(&list, block_of(arena, old, numbers[one_length ? 1 : 1 + i]),
                          (ptrdiff_t)displacements[i] * unit);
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

static hs_shape long_structure(hs_decoding *decoding, const hs_constructor *constructor)
{
    size_t count = constructor->type_count;
    const MPI_Count *lengths = constructor->numbers + 1;
    hs_block_list list = hs_block_list_begin(&decoding->arena, count, NULL);
    for (size_t i = 0; i < count; i++)
        hs_block_list_add(&list, (ptrdiff_t)lengths[count + i],
                          (size_t)lengths[i] *
                              hs_type_decode(constructor->types[i], decoding).bytes);
    return hs_block_list_end(&list);
}

static hs_shape structure(hs_decoding *decoding, const hs_constructor *constructor)
{
    if (constructor->type_count > SHORT_LIST && has_plain_fields(constructor))
        return long_structure(decoding, constructor);
    hs_arena *arena = &decoding->arena;
    size_t count = constructor->type_count;
    const MPI_Count *lengths = constructor->numbers + 1;
    hs_shape_list list = hs_shape_list_begin(arena, count);
    for (size_t i = 0; i < count; i++) {
        item field = decode_item(constructor->types[i], decoding);
        hs_shape_list_add(&list, block_of(arena, field, lengths[i]), (ptrdiff_t)lengths[count + i]);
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
static hs_shape subarray(hs_arena *arena, item array, const MPI_Count *numbers)
{
    MPI_Count n = numbers[0];
    const MPI_Count *sizes = numbers + 1;
    for (MPI_Count i = 0; i < n; i++) {
        MPI_Count d = sizes[3 * n] == MPI_ORDER_C ? n - 1 - i : i;
        array = dimension(arena, array, sizes[d], sizes[2 * n + d], sizes[n + d], sizes[d] + 1);
    }
    return array.shape;
}

static MPI_Count distributed_length(MPI_Count distribution, MPI_Count argument, MPI_Count size,
                                    MPI_Count processes)
{
    if (distribution == MPI_DISTRIBUTE_NONE)
        return size;
    if (argument != MPI_DISTRIBUTE_DFLT_DARG)
        return argument;
    return distribution == MPI_DISTRIBUTE_CYCLIC ? 1 : (size + processes - 1) / processes;
}

/* Arguments: processes, rank, dimensions, sizes, distributions, their arguments, grid, order. */
static hs_shape distributed_array(hs_decoding *decoding, item array, const MPI_Count *numbers)
{
    MPI_Count n = numbers[2];
    const MPI_Count *sizes = numbers + 3;
    const MPI_Count *grid = sizes + 3 * n;
    for (MPI_Count i = 0; i < n; i++) {
        MPI_Count d = sizes[4 * n] == MPI_ORDER_C ? n - 1 - i : i;
        MPI_Count position = numbers[1]; /* the grid is row-major in either order */
        for (MPI_Count later = d + 1; later < n; later++)
            position /= grid[later];
        MPI_Count length = distributed_length(sizes[n + d], sizes[2 * n + d], sizes[d], grid[d]);
        /* Hosts differ on what several processes get of a dimension that is not distributed. */
        decoding->unknown |= sizes[n + d] == MPI_DISTRIBUTE_NONE && grid[d] > 1;
        array = dimension(&decoding->arena, array, sizes[d], position % grid[d] * length, length,
                          grid[d] * length);
    }
    return array.shape;
}

static hs_shape built_from(hs_decoding *decoding, item old, int combiner, const MPI_Count *numbers)
{
    hs_arena *arena = &decoding->arena;
    switch (combiner) {
    case MPI_COMBINER_DUP:
    case MPI_COMBINER_RESIZED:
        return old.shape;
    case MPI_COMBINER_CONTIGUOUS:
        return block_of(arena, old, numbers[0]);
    case MPI_COMBINER_VECTOR:
        return hs_shape_repeat(arena, block_of(arena, old, numbers[1]), (size_t)numbers[0],
                               (ptrdiff_t)numbers[2] * old.extent);
    case MPI_COMBINER_HVECTOR:
        return hs_shape_repeat(arena, block_of(arena, old, numbers[1]), (size_t)numbers[0],
                               (ptrdiff_t)numbers[2]);
    case MPI_COMBINER_INDEXED:
        return indexed(arena, old, numbers, false, old.extent);
    case MPI_COMBINER_HINDEXED:
        return indexed(arena, old, numbers, false, 1);
    case MPI_COMBINER_INDEXED_BLOCK:
        return indexed(arena, old, numbers, true, old.extent);
    case MPI_COMBINER_HINDEXED_BLOCK:
        return indexed(arena, old, numbers, true, 1);
    case MPI_COMBINER_SUBARRAY:
        return subarray(arena, old, numbers);
    case MPI_COMBINER_DARRAY:
        return distributed_array(decoding, old, numbers);
    default:
        decoding->unknown = true;
        return hs_shape_run(0);
    }
}

hs_shape hs_type_decode(MPI_Datatype handle, hs_decoding *decoding)
{
    const hs_type *predefined = hs_predefined_type(handle);
    if (predefined) {
        decoding->inexact |= predefined->inexact;
        return predefined->element;
    }
    size_t size = hs_type_size(handle);
    hs_shape shape = hs_shape_run(size);
    if (size == 0)
        return shape;

    size_t arguments = hs_constructor_length(handle);
    decoding->given_up |= arguments > decoding->allowance;
    decoding->allowance -= hs_min(arguments, decoding->allowance);
    if (decoding->given_up)
        return shape;

    hs_constructor constructor;
    if (!hs_constructor_read(handle, &constructor))
        decoding->arena.failed = true;
    else if (hs_is_basic(constructor.combiner))
        decoding->inexact |= constructor.combiner != MPI_COMBINER_F90_INTEGER;
    else if (constructor.combiner == MPI_COMBINER_STRUCT)
        shape = structure(decoding, &constructor);
    else if (constructor.type_count == 1)
        shape = built_from(decoding, decode_item(constructor.types[0], decoding),
                           constructor.combiner, constructor.numbers);
    else
        decoding->unknown = true;
    hs_constructor_free(&constructor);
    decoding->unknown |= shape.repeats * shape.bytes != size;
    return shape;
}
