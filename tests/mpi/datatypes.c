/* Random nests of type constructors. Only the host defines where such a type's bytes lie, so here
 * alone it is the reference, through MPI_Pack. Then types whose lower bounds lie anywhere. */
#include "scenarios.h"

#include "data/decode.h"
#include "data/derived.h"
#include "data/operator.h"

#define ROOM (1 << 22)

static uint64_t seed = 1;

static int between(int low, int high)
{
    return low + random_below(&seed, high - low + 1);
}

static MPI_Datatype array_of(MPI_Datatype old)
{
    static const int distributions[] = {MPI_DISTRIBUTE_BLOCK, MPI_DISTRIBUTE_CYCLIC};
    MPI_Datatype type = MPI_DATATYPE_NULL;
    int order = between(0, 1) ? MPI_ORDER_C : MPI_ORDER_FORTRAN;
    int sizes[] = {between(4, 7), between(5, 6), 2};
    int kinds[] = {distributions[between(0, 1)], MPI_DISTRIBUTE_CYCLIC, MPI_DISTRIBUTE_NONE};
    int lengths[] = {MPI_DISTRIBUTE_DFLT_DARG, between(1, 2), MPI_DISTRIBUTE_DFLT_DARG};
    int starts[] = {between(0, 2), between(0, 2), between(0, 1)};
    int subsizes[] = {between(1, 2), between(1, 3), 1};
    int which = between(0, 3);
    if (which == 0)
        MPI_Type_create_darray(6, between(0, 5), 3, sizes, kinds, lengths, (int[]){2, 3, 1}, order,
                               old, &type);
#if MPI_VERSION >= 4
    else if (which == 1)
        MPI_Type_create_darray_c(6, between(0, 5), 3, (MPI_Count[]){sizes[0], sizes[1], 2}, kinds,
                                 lengths, (int[]){2, 3, 1}, order, old, &type);
    else if (which == 2)
        MPI_Type_create_subarray_c(2, (MPI_Count[]){sizes[0], 5}, (MPI_Count[]){2, 3},
                                   (MPI_Count[]){starts[0], 1}, order, old, &type);
#endif
    else
        MPI_Type_create_subarray(3, sizes, subsizes, starts, order, old, &type);
    return type;
}

/* Long enough to become a list of blocks. */
static MPI_Datatype long_list_of(MPI_Datatype old)
{
    MPI_Datatype type = MPI_DATATYPE_NULL;
    int lengths[20], places[20];
    MPI_Aint offsets[20];
    MPI_Datatype fields[20];
    for (int i = 0, end = 0; i < LENGTH(places); i++) {
        lengths[i] = i ? between(0, 2) : 1;
        places[i] = end + between(0, 1);
        end = places[i] + lengths[i];
        offsets[i] = (MPI_Aint)4 * places[i];
        fields[i] = between(0, 1) ? MPI_INT : MPI_SHORT;
    }
    if (between(0, 3))
        MPI_Type_indexed(LENGTH(places), lengths, places, old, &type);
    else
        MPI_Type_create_struct(LENGTH(places), lengths, offsets, fields, &type);
    return type;
}

static MPI_Datatype nest(MPI_Datatype old)
{
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Aint lower = 0;
    MPI_Aint extent = 0;
    MPI_Type_get_extent(old, &lower, &extent);
    int lengths[] = {between(1, 2), between(0, 2), between(1, 2)};
    int places[] = {between(4, 5), between(-3, -2), between(0, 2)};
    MPI_Aint offsets[] = {places[0] * extent + 32, places[1] * extent - 32, places[2] * extent};
    switch (between(0, 12)) {
    case 0:
        MPI_Type_contiguous(between(1, 3), old, &type);
        break;
    case 1:
        MPI_Type_vector(between(1, 3), lengths[0], between(2, 3), old, &type);
        break;
    case 2:
        MPI_Type_create_hvector(between(1, 3), lengths[0], -3 * extent, old, &type);
        break;
    case 3:
        MPI_Type_indexed(3, lengths, places, old, &type);
        break;
    case 4:
        MPI_Type_create_hindexed(3, lengths, offsets, old, &type);
        break;
    case 5:
        MPI_Type_create_indexed_block(3, lengths[0], places, old, &type);
        break;
    case 6:
        MPI_Type_create_hindexed_block(3, lengths[0], offsets, old, &type);
        break;
    case 7:
        MPI_Type_create_struct(3, lengths, offsets, (MPI_Datatype[]){old, MPI_SHORT_INT, old},
                               &type);
        break;
    case 8:
        MPI_Type_create_resized(old, lower, extent + 16, &type);
        break;
    case 9:
        MPI_Type_dup(old, &type);
        break;
    case 10:
        type = long_list_of(old);
        break;
    case 11:
        MPI_Type_vector(between(9, 12), 1, 2, old, &type);
        break;
    default:
        type = array_of(old);
    }
    return type;
}

static MPI_Datatype random_type(int depth)
{
    const MPI_Datatype leaves[] = {MPI_CHAR, MPI_INT, MPI_DOUBLE, MPI_SHORT_INT, MPI_DOUBLE_INT};
    MPI_Datatype type = nest(leaves[between(0, LENGTH(leaves) - 1)]);
    while (--depth > 0) {
        MPI_Datatype inner = type;
        type = nest(inner);
        MPI_Type_free(&inner);
    }
    MPI_Type_commit(&type);
    return type;
}

static void check_type(MPI_Datatype handle, const char *memory)
{
    static char expected[ROOM], found[ROOM];
    const hs_type *type = NULL;
    CHECK(hs_derived_type(handle, MPI_COMM_WORLD, &type) == MPI_SUCCESS);
    CHECK(!type->opaque);
    if (labs(type->true_lower) + type->true_extent + labs(type->extent) > ROOM / 2 ||
        type->size > ROOM / 2)
        return;
    int bytes = 0;
    MPI_Pack(memory, 2, handle, expected, ROOM, &bytes, MPI_COMM_WORLD);
    hs_buffer buffer = hs_typed_buffer(memory, type);
    for (int at = 0, length = 0; at < bytes; at += length) {
        length = between(1, bytes - at);
        hs_read(&buffer, (size_t)at, (size_t)length, found + at);
    }
    CHECK_THAT((size_t)bytes == 2 * type->size && memcmp(found, expected, (size_t)bytes) == 0,
               "seed %llu", (unsigned long long)seed);
}

static void check_depth(int depth)
{
    const hs_type *type = NULL;
    MPI_Datatype handle = MPI_DATATYPE_NULL;
    MPI_Type_vector(2, 1, 2, MPI_INT, &handle);
    bury(&handle, depth - 1);
    MPI_Type_commit(&handle);
    for (int use = 0; use < 100; use++) {
        CHECK(hs_derived_type(handle, MPI_COMM_WORLD, &type) == MPI_SUCCESS);
        CHECK(type->opaque == (depth > HS_DEEPEST_TYPE));
    }
    MPI_Type_free(&handle);
}

static void add_at_lower_bound(void *in, void *inout, int *count, MPI_Datatype *type)
{
    MPI_Aint lower = 0;
    MPI_Type_get_true_extent(*type, &lower, &(MPI_Aint){0});
    CHECK(*count == 1);
    *(int *)((uintptr_t)inout + (uintptr_t)lower) += *(int *)((uintptr_t)in + (uintptr_t)lower);
}

/* An operator is given the address of its data less the lower bound, which may by chance be that
 * of anything else. Here it is that of each packed operand and of the result in turn. */
static void check_coinciding_addresses(void)
{
    hs_staging staging = {0};
    int error = MPI_SUCCESS;
    hs_reduction reduction = {.comm = MPI_COMM_WORLD, .staging = &staging, .error = &error};
    MPI_Op_create(add_at_lower_bound, 1, &reduction.handle);
    for (int turn = 0; turn < 6; turn++) {
        _Alignas(HS_CACHE_LINE) int packed[3][HS_CACHE_LINE] = {{0}, {100 + turn}, {2000 * turn}};
        const uintptr_t *given = turn < 3 ? &staging.left : &staging.right;
        CHECK(hs_staging_prepare(&staging, hs_predefined_type(MPI_INT), sizeof(int)));
        MPI_Aint lower = (MPI_Aint)(*given - (uintptr_t)packed[turn % 3]);
        MPI_Datatype type = MPI_DATATYPE_NULL;
        MPI_Type_create_hindexed_block(1, 1, &lower, MPI_INT, &type);
        MPI_Type_commit(&type);
        CHECK(hs_derived_type(type, MPI_COMM_WORLD, &reduction.type) == MPI_SUCCESS);
        CHECK(hs_staging_prepare(&staging, reduction.type, sizeof(int)));
        CHECK(*given == (uintptr_t)packed[turn % 3]);
        hs_reduce(&reduction, packed[0], packed[1], packed[2], sizeof(int));
        CHECK_THAT(!error && packed[0][0] == 100 + 2001 * turn, "turn %d gave %d", turn,
                   packed[0][0]);
        MPI_Type_free(&type);
    }
    MPI_Op_free(&reduction.handle);
    hs_staging_free(&staging);
}

void test_datatypes(void)
{
    char *memory = zeroed(ROOM);
    for (int i = 0; i < ROOM; i++)
        memory[i] = (char)mix((uint64_t)i);
    CHECK(halfskip_set_algorithm(MPI_COMM_WORLD, NULL) == MPI_SUCCESS); /* starts the library */
    for (int i = 0; i < 3000; i++) {
        MPI_Datatype type = random_type(1 + i % 3);
        check_type(type, memory + ROOM / 2);
        MPI_Type_free(&type);
    }
    free(memory);
    check_depth(HS_DEEPEST_TYPE);
    check_depth(HS_DEEPEST_TYPE + 1);
    check_depth(TOO_DEEP);
    check_coinciding_addresses();
}
