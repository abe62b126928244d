/* The predefined datatypes, and the operators that the MPI standard allows on each. */
#include "data/type.h"

typedef enum {
    C_SIGNED,
    C_UNSIGNED,
    FORTRAN_INTEGER, /* and the address, offset and count types, which take the same operators */
    REAL,
    FORTRAN_REAL,
    COMPLEX,
    FORTRAN_COMPLEX,
    C_LOGICAL,
    FORTRAN_LOGICAL,
    BYTE,
    INTEGER_PAIR,
    REAL_PAIR,
    FORTRAN_INTEGER_PAIR,
    FORTRAN_REAL_PAIR,
    TEXT
} type_group;

#define ARITHMETIC (1U << HS_SUM | 1U << HS_PROD)
#define ORDER (1U << HS_MIN | 1U << HS_MAX)
#define LOGIC (1U << HS_LAND | 1U << HS_LOR | 1U << HS_LXOR)
#define BITS (1U << HS_BAND | 1U << HS_BOR | 1U << HS_BXOR)
#define LOCATION (1U << HS_MINLOC | 1U << HS_MAXLOC)

typedef struct {
    size_t size;
    hs_scalar scalar;
} sized_scalar;

/* Sizes tell the members of a group apart, since Fortran's depend on how the host was built.
 * Fortran's 16-byte reals are no C long double, so they have no kernels. */
static const struct {
    unsigned operators;
    bool inexact;
    sized_scalar scalars[4];
} groups[] = {
    [C_SIGNED] = {ARITHMETIC | ORDER | LOGIC | BITS,
                  false,
                  {{1, HS_I8}, {2, HS_I16}, {4, HS_I32}, {8, HS_I64}}},
    [C_UNSIGNED] = {ARITHMETIC | ORDER | LOGIC | BITS,
                    false,
                    {{1, HS_U8}, {2, HS_U16}, {4, HS_U32}, {8, HS_U64}}},
    [FORTRAN_INTEGER] = {ARITHMETIC | ORDER | BITS,
                         false,
                         {{1, HS_I8}, {2, HS_I16}, {4, HS_I32}, {8, HS_I64}}},
    [REAL] = {ARITHMETIC | ORDER,
              true,
              {{4, HS_FLOAT}, {8, HS_DOUBLE}, {sizeof(long double), HS_LONG_DOUBLE}}},
    [FORTRAN_REAL] = {ARITHMETIC | ORDER, true, {{4, HS_FLOAT}, {8, HS_DOUBLE}}},
    [COMPLEX] = {ARITHMETIC,
                 true,
                 {{8, HS_COMPLEX_FLOAT},
                  {16, HS_COMPLEX_DOUBLE},
                  {2 * sizeof(long double), HS_COMPLEX_LONG_DOUBLE}}},
    [FORTRAN_COMPLEX] = {ARITHMETIC, true, {{8, HS_COMPLEX_FLOAT}, {16, HS_COMPLEX_DOUBLE}}},
    [C_LOGICAL] = {LOGIC, false, {{1, HS_U8}, {4, HS_U32}}},
    [FORTRAN_LOGICAL] = {LOGIC, false, {{1, HS_U8}, {2, HS_U16}, {4, HS_U32}, {8, HS_U64}}},
    [BYTE] = {BITS, false, {{1, HS_U8}}},
    [INTEGER_PAIR] = {LOCATION,
                      false,
                      {{6, HS_PAIR_I16_I32}, {8, HS_PAIR_I32_I32}, {12, HS_PAIR_I64_I32}}},
    [REAL_PAIR] = {LOCATION,
                   true,
                   {{8, HS_PAIR_FLOAT_I32},
                    {12, HS_PAIR_DOUBLE_I32},
                    {sizeof(long double) + 4, HS_PAIR_LONG_DOUBLE_I32}}},
    [FORTRAN_INTEGER_PAIR] = {LOCATION, false, {{8, HS_PAIR_I32_I32}, {16, HS_PAIR_I64_I64}}},
    [FORTRAN_REAL_PAIR] = {LOCATION, true, {{8, HS_PAIR_FLOAT_FLOAT}, {16, HS_PAIR_DOUBLE_DOUBLE}}},
    [TEXT] = {0, false, {{0, HS_NO_SCALAR}}},
};

/* The one predefined type with a hole inside it. */
static const hs_shape short_then_int[] = {
    {.repeats = 1, .bytes = sizeof(short)},
    {.offset = _Alignof(int), .repeats = 1, .bytes = sizeof(int), .start = sizeof(short)}};

const hs_type *hs_predefined_types[1 << HS_TYPE_TABLE_BITS];
static hs_type storage[80];
static size_t stored;

static hs_scalar scalar_of(type_group group, size_t size)
{
    for (size_t i = 0; i < HS_LENGTH(groups[group].scalars); i++)
        if (groups[group].scalars[i].size == size)
            return groups[group].scalars[i].scalar;
    return HS_NO_SCALAR;
}

static void choose_kernels(hs_type *type, type_group group)
{
    for (int op = 0; op < HS_OPERATORS; op++) {
        if (!(groups[group].operators >> op & 1))
            continue;
        /* Compilers disagree on the bits of .true.; the bitwise loops preserve any choice. */
        int loop = group == FORTRAN_LOGICAL ? op - HS_LAND + HS_BAND : op;
        type->kernels[op] = hs_kernels->reduce[type->scalar][loop];
    }
}

static void add(MPI_Datatype handle, type_group group)
{
    int size = 0;
    if (handle == MPI_DATATYPE_NULL || hs_predefined_type(handle) || stored == HS_LENGTH(storage) ||
        PMPI_Type_size(handle, &size) || size <= 0)
        return;
    hs_type *type = &storage[stored++];
    type->handle = handle;
    type->element = hs_shape_run((size_t)size);
    type->scalar = scalar_of(group, (size_t)size);
    type->inexact = groups[group].inexact;
    if (type->scalar == HS_PAIR_I16_I32) {
        type->element.parts = short_then_int;
        type->element.part_count = HS_LENGTH(short_then_int);
    }
    hs_type_complete(type);
    choose_kernels(type, group);

    size_t slot = hs_hash_handle((uintptr_t)handle, HS_TYPE_TABLE_BITS);
    while (hs_predefined_types[slot])
        slot = (slot + 1) % HS_LENGTH(hs_predefined_types);
    hs_predefined_types[slot] = type;
}

/* Each list ends with a zero handle. */
static void add_all(type_group group, const MPI_Datatype *handles)
{
    for (; *handles; handles++)
        add(*handles, group);
}

#define ADD(group, ...) add_all(group, (const MPI_Datatype[]){__VA_ARGS__, 0})

static void add_c_types(void)
{
    ADD(REAL, MPI_DOUBLE, MPI_FLOAT, MPI_LONG_DOUBLE);
    ADD(C_SIGNED, MPI_INT, MPI_LONG, MPI_LONG_LONG, MPI_SHORT, MPI_SIGNED_CHAR, MPI_INT8_T,
        MPI_INT16_T, MPI_INT32_T, MPI_INT64_T);
    ADD(C_UNSIGNED, MPI_UNSIGNED, MPI_UNSIGNED_LONG, MPI_UNSIGNED_LONG_LONG, MPI_UNSIGNED_SHORT,
        MPI_UNSIGNED_CHAR, MPI_UINT8_T, MPI_UINT16_T, MPI_UINT32_T, MPI_UINT64_T);
    ADD(FORTRAN_INTEGER, MPI_AINT, MPI_OFFSET, MPI_COUNT);
    ADD(COMPLEX, MPI_C_FLOAT_COMPLEX, MPI_C_DOUBLE_COMPLEX, MPI_C_LONG_DOUBLE_COMPLEX,
        MPI_CXX_FLOAT_COMPLEX, MPI_CXX_DOUBLE_COMPLEX, MPI_CXX_LONG_DOUBLE_COMPLEX);
    ADD(C_LOGICAL, MPI_C_BOOL, MPI_CXX_BOOL);
    ADD(BYTE, MPI_BYTE);
    ADD(INTEGER_PAIR, MPI_2INT, MPI_SHORT_INT, MPI_LONG_INT);
    ADD(REAL_PAIR, MPI_FLOAT_INT, MPI_DOUBLE_INT, MPI_LONG_DOUBLE_INT);
    ADD(TEXT, MPI_CHAR, MPI_WCHAR, MPI_PACKED);
}

/* A host leaves out the sized types that its Fortran compiler lacks. */
static void add_fortran_types(void)
{
    ADD(FORTRAN_INTEGER, MPI_INTEGER);
    ADD(FORTRAN_REAL, MPI_REAL, MPI_DOUBLE_PRECISION);
    ADD(FORTRAN_COMPLEX, MPI_COMPLEX, MPI_DOUBLE_COMPLEX);
    ADD(FORTRAN_LOGICAL, MPI_LOGICAL);
    ADD(FORTRAN_INTEGER_PAIR, MPI_2INTEGER);
    ADD(FORTRAN_REAL_PAIR, MPI_2REAL, MPI_2DOUBLE_PRECISION);
    ADD(TEXT, MPI_CHARACTER);
#if defined(MPI_INTEGER1) && defined(MPI_INTEGER2) && defined(MPI_INTEGER4) && defined(MPI_INTEGER8)
    ADD(FORTRAN_INTEGER, MPI_INTEGER1, MPI_INTEGER2, MPI_INTEGER4, MPI_INTEGER8);
#endif
#if defined(MPI_REAL4) && defined(MPI_REAL8)
    ADD(FORTRAN_REAL, MPI_REAL4, MPI_REAL8);
#endif
#if defined(MPI_COMPLEX8) && defined(MPI_COMPLEX16)
    ADD(FORTRAN_COMPLEX, MPI_COMPLEX8, MPI_COMPLEX16);
#endif
#if defined(MPI_LOGICAL1) && defined(MPI_LOGICAL2) && defined(MPI_LOGICAL4) && defined(MPI_LOGICAL8)
    /* MPICH's came with MPI 5, and the host may be an older member of its family. */
    int version[2] = {0, 0};
    PMPI_Get_version(&version[0], &version[1]);
    if (MPI_VERSION < 5 || version[0] >= 5)
        ADD(FORTRAN_LOGICAL, MPI_LOGICAL1, MPI_LOGICAL2, MPI_LOGICAL4, MPI_LOGICAL8);
#endif
}

void hs_predefined_types_start(void)
{
    add_c_types();
    add_fortran_types();
}

const hs_type *hs_predefined_type_at(size_t index)
{
    return index < stored ? &storage[index] : NULL;
}
