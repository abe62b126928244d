/* Arguments that are unusual on one rank, or on all. */
#include "hazards.h"

/* The host may refuse, and the other ranks then still wait for the call. */
static void check_uncommitted_root(void)
{
    int pair[2] = {rank, rank};
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(2, MPI_INT, &type);
    if (rank != 0)
        MPI_Type_commit(&type);
    if (MPI_Bcast(pair, 1, type, 0, MPI_COMM_WORLD)) {
        CHECK(rank == 0);
        MPI_Type_commit(&type);
        MPI_Bcast(pair, 1, type, 0, MPI_COMM_WORLD);
    }
    CHECK(pair[0] == 0 && pair[1] == 0);
    MPI_Type_free(&type);
}

/* What a host makes of the aliased input is its own affair, so it is zeros. */
static void check_aliased_root(void)
{
    int in[4] = {rank, rank, rank, rank};
    int out[4] = {0};
    if (MPI_Reduce(rank ? in : out, out, 4, MPI_INT, MPI_MAX, 0, MPI_COMM_WORLD)) {
        CHECK(rank == 0);
        MPI_Reduce(MPI_IN_PLACE, out, 4, MPI_INT, MPI_MAX, 0, MPI_COMM_WORLD);
    }
    CHECK(rank != 0 || out[3] == size - 1);
}

/* Receivers name more than one rank, or any, sends. */
static void check_generous_receivers(void)
{
    char text[16][8];
    char own[8] = {(char)rank, 1, 2, 3, 4, 5, 6, 7};
    memset(text, 9, sizeof text);
    MPI_Gather(own, 3, MPI_CHAR, text, 8, MPI_CHAR, 0, MPI_COMM_WORLD);
    for (int i = 0; rank == 0 && i < size; i++)
        CHECK(text[i][0] == i && text[i][2] == 2 && text[i][3] == 9);
    MPI_Allgather(own, rank == 1 ? 3 : 8, MPI_CHAR, text, 8, MPI_CHAR, MPI_COMM_WORLD);
    for (int i = 0; i < size; i++)
        CHECK(text[i][0] == i && text[i][2] == 2 && (i == 1 || text[i][7] == 7));
    memset(own, 9, sizeof own);
    MPI_Scatter(text, 2, MPI_CHAR, own, rank == 0 ? 8 : 2, MPI_CHAR, 0, MPI_COMM_WORLD);
    CHECK(own[1] == text[0][2 * rank + 1] && own[2] == 9);
}

HAZARD(doubts)
{
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    check_sum(MPI_COMM_WORLD, 0);
    check_uncommitted_root();
    check_aliased_root();
    check_generous_receivers();
}

#define ARRAY 48

static MPI_Datatype odd_type;

/* Only the host defines where this type's integers lie, so here its packing is the reference. */
static int pack(const int *arrays, int count, int *packed)
{
    int bytes = 0;
    MPI_Pack(arrays, count, odd_type, packed, count * ARRAY * (int)sizeof(int), &bytes,
             MPI_COMM_WORLD);
    return bytes / (int)sizeof(int);
}

static void add_odd_type(void *in, void *inout, int *count, MPI_Datatype *type)
{
    int left[ARRAY];
    int right[ARRAY];
    for (size_t element = 0; element < (size_t)*count; element++) {
        int length = pack((int *)in + element * ARRAY, 1, left);
        pack((int *)inout + element * ARRAY, 1, right);
        for (int i = 0; i < length; i++)
            right[i] += left[i];
        MPI_Unpack(right, sizeof right, &(int){0}, (int *)inout + element * ARRAY, 1, *type,
                   MPI_COMM_WORLD);
    }
}

static void number(int *arrays, int count, int factor)
{
    for (int i = 0; i < count * ARRAY; i++)
        arrays[i] = (i + 1) * factor;
}

static void check_array(const int *array, int first, int factor)
{
    int numbered[ARRAY];
    int expected[ARRAY];
    int found[ARRAY];
    for (int i = 0; i < ARRAY; i++)
        numbered[i] = (first + i + 1) * factor;
    size_t length = (size_t)pack(numbered, 1, expected);
    pack(array, 1, found);
    CHECK(length > 0 && memcmp(found, expected, length * sizeof(int)) == 0);
}

static void check_undistributed_dimension(int position)
{
    static int in[16 * ARRAY], out[16 * ARRAY];
    MPI_Op add = MPI_OP_NULL;
    MPI_Op_create(add_odd_type, 1, &add);
    MPI_Type_create_darray(4, position, 2, (int[]){8, 6},
                           (int[]){MPI_DISTRIBUTE_BLOCK, MPI_DISTRIBUTE_NONE},
                           (int[]){MPI_DISTRIBUTE_DFLT_DARG, MPI_DISTRIBUTE_DFLT_DARG},
                           (int[]){2, 2}, MPI_ORDER_C, MPI_INT, &odd_type);
    MPI_Type_commit(&odd_type);
    number(out, 1, rank + 1);
    MPI_Bcast(out, 1, odd_type, 1, MPI_COMM_WORLD);
    check_array(out, 0, 2);
    number(in, size, rank + 1);
    MPI_Alltoall(in, 1, odd_type, out, 1, odd_type, MPI_COMM_WORLD);
    check_array(out + (size_t)(size - 1) * ARRAY, rank * ARRAY, size);
    MPI_Scatter(in, 1, odd_type, rank ? out : MPI_IN_PLACE, 1, odd_type, 0, MPI_COMM_WORLD);
    check_array(rank ? out : in, rank * ARRAY, 1);
    number(out, size, rank + 1);
    MPI_Allgather(MPI_IN_PLACE, 0, MPI_INT, out, 1, odd_type, MPI_COMM_WORLD);
    check_array(out + ARRAY, ARRAY, 2);
    MPI_Reduce_scatter_block(MPI_IN_PLACE, in, 1, odd_type, add, MPI_COMM_WORLD);
    check_array(in, rank * ARRAY, size * (size + 1) / 2);
    MPI_Type_free(&odd_type);
    MPI_Op_free(&add);
}

/* By its type map, either type runs down from the address given. Open MPI 4.1 runs up the vector.
 */
static void check_backwards(bool by_stride)
{
    char text[] = "abcdefg";
    char received[] = "...";
    MPI_Datatype type = MPI_DATATYPE_NULL;
    if (by_stride)
        MPI_Type_vector(3, 1, -1, MPI_CHAR, &type);
    else
        MPI_Type_create_resized(MPI_CHAR, 0, -1, &type);
    MPI_Type_commit(&type);
    if (rank == 0)
        MPI_Bcast(text + 3, by_stride ? 1 : 3, type, 0, MPI_COMM_WORLD);
    else
        MPI_Bcast(received, 3, MPI_CHAR, 0, MPI_COMM_WORLD);
    CHECK_THAT(rank == 0 || strcmp(received, "dcb") == 0, "%s", received);
    MPI_Type_free(&type);
}

HAZARD(odd_types)
{
    for (int position = 0; position < 4; position++)
        check_undistributed_dimension(position);
    check_backwards(false);
    check_backwards(true);
}

/* MPI forbids this, but hosts let it pass. */
HAZARD(unequal_sizes)
{
    char text[256] = "";
    if (rank == 0)
        memcpy(text, "ten bytes", 10);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    MPI_Bcast(text, rank == 0 ? 10 : 256, MPI_CHAR, 0, MPI_COMM_WORLD);
    CHECK(strcmp(text, "ten bytes") == 0);
}
