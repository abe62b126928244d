#include "layout.h"

#include <stdlib.h>

#define CELL ((ptrdiff_t)4)
#define FAR 1000000

#define PLAIN(handle, kind, type)                                                                  \
    {                                                                                              \
        handle, {kind, sizeof(type), 0, false}, false, PREDEFINED, 1, sizeof(type), 0              \
    }
#define NO_LOGIC(handle, type)                                                                     \
    {                                                                                              \
        handle, {SIGNED, sizeof(type), 0, false}, true, PREDEFINED, 1, sizeof(type), 0             \
    }
#define COMPLEX_OF(handle, type)                                                                   \
    {                                                                                              \
        handle, {COMPLEX, sizeof(type), 0, false}, false, PREDEFINED, 1, 2 * sizeof(type), 0       \
    }
#define PAIR(handle, kind, type, index_type, real_index, index_offset)                             \
    {                                                                                              \
        handle, {kind, sizeof(type), sizeof(index_type), real_index}, false, PREDEFINED, 1,        \
            2 * (ptrdiff_t)(index_offset), index_offset                                            \
    }

bool predefined_layout(int index, layout *found)
{
    const layout all[] = {
        PLAIN(MPI_SIGNED_CHAR, SIGNED, signed char),
        PLAIN(MPI_SHORT, SIGNED, short),
        PLAIN(MPI_INT, SIGNED, int),
        PLAIN(MPI_LONG, SIGNED, long),
        PLAIN(MPI_LONG_LONG, SIGNED, long long),
        PLAIN(MPI_INT8_T, SIGNED, int8_t),
        PLAIN(MPI_INT16_T, SIGNED, int16_t),
        PLAIN(MPI_INT32_T, SIGNED, int32_t),
        PLAIN(MPI_INT64_T, SIGNED, int64_t),
        PLAIN(MPI_UNSIGNED_CHAR, UNSIGNED, char),
        PLAIN(MPI_UNSIGNED_SHORT, UNSIGNED, short),
        PLAIN(MPI_UNSIGNED, UNSIGNED, int),
        PLAIN(MPI_UNSIGNED_LONG, UNSIGNED, long),
        PLAIN(MPI_UNSIGNED_LONG_LONG, UNSIGNED, long long),
        PLAIN(MPI_UINT8_T, UNSIGNED, uint8_t),
        PLAIN(MPI_UINT16_T, UNSIGNED, uint16_t),
        PLAIN(MPI_UINT32_T, UNSIGNED, uint32_t),
        PLAIN(MPI_UINT64_T, UNSIGNED, uint64_t),
        NO_LOGIC(MPI_AINT, MPI_Aint),
        NO_LOGIC(MPI_OFFSET, MPI_Offset),
        NO_LOGIC(MPI_COUNT, MPI_Count),
        NO_LOGIC(MPI_INTEGER, int),
        NO_LOGIC(MPI_INTEGER8, int64_t),
        PLAIN(MPI_C_BOOL, BOOLEAN, bool),
        PLAIN(MPI_LOGICAL, BOOLEAN, int),
        PLAIN(MPI_FLOAT, REAL, float),
        PLAIN(MPI_DOUBLE, REAL, double),
        PLAIN(MPI_LONG_DOUBLE, REAL, long double),
        PLAIN(MPI_REAL, REAL, float),
        PLAIN(MPI_DOUBLE_PRECISION, REAL, double),
        COMPLEX_OF(MPI_C_FLOAT_COMPLEX, float),
        COMPLEX_OF(MPI_C_DOUBLE_COMPLEX, double),
        COMPLEX_OF(MPI_C_LONG_DOUBLE_COMPLEX, long double),
        COMPLEX_OF(MPI_COMPLEX, float),
        COMPLEX_OF(MPI_DOUBLE_COMPLEX, double),
        PAIR(MPI_SHORT_INT, SIGNED, short, int, false, 4),
        PAIR(MPI_2INT, SIGNED, int, int, false, 4),
        PAIR(MPI_LONG_INT, SIGNED, long, int, false, 8),
        PAIR(MPI_FLOAT_INT, REAL, float, int, false, 4),
        PAIR(MPI_DOUBLE_INT, REAL, double, int, false, 8),
        PAIR(MPI_LONG_DOUBLE_INT, REAL, long double, int, false, 16),
        PAIR(MPI_2INTEGER, SIGNED, int, int, false, 4),
        PAIR(MPI_2REAL, REAL, float, float, true, 4),
        PAIR(MPI_2DOUBLE_PRECISION, REAL, double, double, true, 8),
    };
    if (index < LENGTH(all))
        *found = all[index];
    return index < LENGTH(all);
}

layout layout_of(MPI_Datatype predefined)
{
    layout found;
    for (int i = 0; predefined_layout(i, &found); i++)
        if (found.handle == predefined)
            return found;
    CHECK_THAT(false, "the type is not listed");
    return found;
}

static ptrdiff_t offset_in_element(const layout *type, ptrdiff_t i)
{
    switch (type->kind) {
    case STRIDED:
    case DEEP_STRIDED:
        return 3 * i * CELL;
    case REVERSED:
        return (type->cells - 1 - i) * CELL;
    case FAR_LOWER_BOUND:
        return FAR + i * CELL;
    case NEGATIVE_LOWER_BOUND:
        return i * CELL - FAR;
    case TWO_FIELDS:
        return (i == 0 ? 0 : i + 2) * CELL;
    case SUBARRAY: /* column 2 of 4, below the first row */
        return (4 * (i + 1) + 2) * CELL;
    case DISTRIBUTED: /* every other pair */
        return (i / 2 * 4 + 2 + i % 2) * CELL;
    default:
        return i * CELL;
    }
}

static MPI_Datatype reversed(int cells)
{
    MPI_Datatype type = MPI_DATATYPE_NULL;
    int *displacements = zeroed((size_t)cells * sizeof(int));
    for (int i = 0; i < cells; i++)
        displacements[i] = cells - 1 - i;
    MPI_Type_create_indexed_block(cells, 1, displacements, MPI_UINT32_T, &type);
    free(displacements);
    return type;
}

static MPI_Datatype construct(layout_kind kind, int n)
{
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Datatype cell = MPI_UINT32_T;
    if (kind == STRIDED || kind == DEEP_STRIDED)
        MPI_Type_vector(n, 1, 3, cell, &type);
    else if (kind == REVERSED)
        type = reversed(n);
    else if (kind == FAR_LOWER_BOUND || kind == NEGATIVE_LOWER_BOUND)
        MPI_Type_create_hindexed(1, &n, (MPI_Aint[]){kind == FAR_LOWER_BOUND ? FAR : -FAR}, cell,
                                 &type);
    else if (kind == TWO_FIELDS)
        MPI_Type_create_struct(2, (int[]){1, n - 1}, (MPI_Aint[]){0, 3 * CELL},
                               (MPI_Datatype[]){cell, cell}, &type);
    else if (kind == SUBARRAY)
        MPI_Type_create_subarray(2, (int[]){n + 1, 4}, (int[]){n, 1}, (int[]){1, 2}, MPI_ORDER_C,
                                 cell, &type);
    else if (kind == DISTRIBUTED)
        MPI_Type_create_darray(2, 1, 1, (int[]){2 * n + n % 2}, (int[]){MPI_DISTRIBUTE_CYCLIC},
                               (int[]){2}, (int[]){2}, MPI_ORDER_C, cell, &type);
    else
        MPI_Type_contiguous(n, cell, &type);
    return type;
}

layout derived_layout(layout_kind kind, int cells)
{
    layout type = {.format = {UNSIGNED, CELL, 0, false}, .kind = kind, .cells = cells};
    ptrdiff_t first = offset_in_element(&type, kind == REVERSED ? cells - 1 : 0);
    ptrdiff_t last = offset_in_element(&type, kind == REVERSED ? 0 : cells - 1);
    type.extent = last - first + (kind == NEGATIVE_LOWER_BOUND ? 2 : 1) * CELL;
    type.extent *= kind == NEGATIVE_EXTENT ? -1 : 1;
    MPI_Datatype unsized = construct(kind, cells);
    if ((kind == DEEP_STRIDED || kind == DEEP_CONTIGUOUS) && !getenv("TEST_SHALLOW_TYPES"))
        bury(&unsized, TOO_DEEP);
    MPI_Type_create_resized(unsized, first, type.extent, &type.handle);
    MPI_Type_free(&unsized);
    MPI_Type_commit(&type.handle);
    return type;
}

void free_layout(layout *type)
{
    if (type->kind != PREDEFINED)
        MPI_Type_free(&type->handle);
}

ptrdiff_t cell_offset(const layout *type, size_t index)
{
    return (ptrdiff_t)index / type->cells * type->extent +
           offset_in_element(type, (ptrdiff_t)index % type->cells);
}

void put_cell(const layout *type, char *base, size_t index, const char *cell)
{
    char *place = base + cell_offset(type, index);
    size_t value = cell_bytes(type->format) - type->format.index_width;
    memcpy(place, cell, value);
    memcpy(place + type->index_offset, cell + value, type->format.index_width);
}

static _Thread_local const layout *user_type;
static _Thread_local reference_op user_op;

static void apply_user_op(void *in, void *inout, int *count, MPI_Datatype *handle)
{
    CHECK(*handle == user_type->handle);
    for (size_t i = 0; i < (size_t)*count * (size_t)user_type->cells; i++) {
        ptrdiff_t offset = cell_offset(user_type, i);
        char cell[CELL];
        memcpy(cell, (char *)in + offset, CELL);
        combine_cells(user_type->format, user_op, cell, (char *)inout + offset);
        memcpy((char *)inout + offset, cell, CELL);
    }
}

MPI_Op open_op(reference_op op, const layout *type)
{
    const MPI_Op predefined[] = {MPI_SUM,  MPI_PROD, MPI_MIN, MPI_MAX,  MPI_LAND,   MPI_LOR,
                                 MPI_LXOR, MPI_BAND, MPI_BOR, MPI_BXOR, MPI_MINLOC, MPI_MAXLOC};
    if (op < OP_USER_SUM)
        return predefined[op];
    MPI_Op handle = MPI_OP_NULL;
    user_type = type;
    user_op = op;
    MPI_Op_create(apply_user_op, op == OP_USER_SUM, &handle);
    return handle;
}

void close_op(reference_op op, MPI_Op *handle)
{
    if (op >= OP_USER_SUM)
        MPI_Op_free(handle);
}
