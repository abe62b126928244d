/* What programs do with alltoallv, gatherv and scatterv, at the edge of what MPI allows. */
#include "hazards.h"

#define MOST_RANKS 8
#define LONG_BLOCK 300000 /* integers */

static int counts[MOST_RANKS], places[MOST_RANKS], other_places[MOST_RANKS];

static void lay_out(int count)
{
    for (int peer = 0; peer < size; peer++) {
        counts[peer] = count;
        places[peer] = peer * count;
        other_places[peer] = (size + peer) * count;
    }
}

/* One array holds both sides, and a receive for any message is pending meanwhile. */
static void transpose_within_one_array(int count)
{
    int *array = zeroed(2 * (size_t)size * (size_t)count * sizeof(int));
    int token = -1;
    MPI_Request request = MPI_REQUEST_NULL;
    lay_out(count);
    for (int i = 0; i < size * count; i++)
        array[i] = rank + size * i;
    MPI_Irecv(&token, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);
    MPI_Alltoallv(array, counts, places, MPI_INT, array + 1, counts,
                  (int[MOST_RANKS]){other_places[0] - 1, other_places[1] - 1, other_places[2] - 1,
                                    other_places[3] - 1},
                  MPI_INT, MPI_COMM_WORLD);
    MPI_Send(&count, 1, MPI_INT, (rank + 1) % size, 0, MPI_COMM_WORLD);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    CHECK(token == count);
    for (int i = 0; i < size * count; i++)
        CHECK(array[size * count + i] == i / count + size * (rank * count + i % count));
    free(array);
}

/* The root names the most that any rank could send. */
static void gather_into_roomy_places(void)
{
    int all[10 * MOST_RANKS] = {0};
    int own[10] = {rank + 1, rank + 1, rank + 1, rank + 1};
    lay_out(10);
    MPI_Gatherv(own, rank + 1, MPI_INT, all, counts, places, MPI_INT, 0, MPI_COMM_WORLD);
    for (int i = 0; rank == 0 && i < 10 * size; i++)
        CHECK(all[i] == (i % 10 <= i / 10 ? i / 10 + 1 : 0));
}

/* Empty vectors have no address. */
static void move_nothing(void)
{
    int one = 7;
    lay_out(0);
    MPI_Alltoallv(NULL, counts, places, MPI_INT, NULL, (int[MOST_RANKS]){0}, other_places, MPI_INT,
                  MPI_COMM_WORLD);
    counts[1] = 1;
    MPI_Scatterv(&(int){8}, counts, places, MPI_INT, rank == 1 ? &one : NULL, counts[rank], MPI_INT,
                 0, MPI_COMM_WORLD);
    CHECK(one == 7 + (rank == 1));
}

/* All ranks get the same block, from an absolute address. */
static void scatter_from_bottom(void)
{
    static int source[3] = {4, 5, 6};
    int got[3] = {0};
    MPI_Aint address = 0;
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Get_address(source, &address);
    MPI_Type_create_hindexed(1, (int[]){3}, &address, MPI_INT, &type);
    MPI_Type_commit(&type);
    lay_out(1);
    MPI_Scatterv(MPI_BOTTOM, counts, (int[MOST_RANKS]){0}, type, got, 3, MPI_INT, size - 1,
                 MPI_COMM_WORLD);
    CHECK(memcmp(got, source, sizeof got) == 0);
    MPI_Type_free(&type);
}

HAZARD(uneven_habits)
{
    CHECK(size >= 2 && size <= 4);
    MPI_Barrier(MPI_COMM_WORLD);
    for (int count = LONG_BLOCK; count > 0; count /= 10) {
        transpose_within_one_array(count);
        gather_into_roomy_places();
        move_nothing();
        scatter_from_bottom();
    }
}

/* Blocks of `count` integers, from that address on. */
static MPI_Datatype type_at(const int *address, int count)
{
    MPI_Aint at = 0;
    MPI_Datatype block = MPI_DATATYPE_NULL;
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Get_address(address, &at);
    MPI_Type_create_hindexed(1, &count, &at, MPI_INT, &block);
    MPI_Type_create_resized(block, at, count * (MPI_Aint)sizeof(int), &type);
    MPI_Type_commit(&type);
    MPI_Type_free(&block);
    return type;
}

/* Rank 0 has one address for both buffers, but is not in place. */
HAZARD(transpose_from_bottom)
{
    for (int count = 2000; count > 0; count /= 500) {
        int *in = zeroed(2 * (size_t)size * (size_t)count * sizeof(int));
        int *out = in + (size_t)size * (size_t)count;
        MPI_Datatype types[2] = {type_at(in, count), type_at(out, count)};
        for (int i = 0; i < size * count; i++)
            in[i] = 1 + rank + size * (i / count);
        if (rank == 0)
            MPI_Alltoall(MPI_BOTTOM, 1, types[0], MPI_BOTTOM, 1, types[1], MPI_COMM_WORLD);
        else
            MPI_Alltoall(in, count, MPI_INT, out, count, MPI_INT, MPI_COMM_WORLD);
        for (int i = 0; i < size * count; i++)
            CHECK(out[i] == 1 + i / count + size * rank);
        free(in);
    }
}

#if MPI_VERSION >= 4
/* On 2 ranks. Displacements are addresses, of elements of a mebibyte. */
HAZARD(far_places)
{
    static char low[1 << 20];
    char high[sizeof low];
    char *own = memset(zeroed(sizeof low), rank + 1, sizeof low);
    MPI_Datatype block = MPI_DATATYPE_NULL;
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Aint at[2];
    MPI_Type_contiguous(sizeof low, MPI_BYTE, &block);
    MPI_Type_create_resized(block, 0, 1, &type);
    MPI_Type_commit(&type);
    MPI_Get_address(low, &at[0]);
    MPI_Get_address(high, &at[1]);
    MPI_Aint offsets[2] = {0, at[1] - at[0]};
    MPI_Allgatherv_c(own, 1, type, low, (MPI_Count[]){1, 1}, offsets, type, MPI_COMM_WORLD);
    CHECK(low[sizeof low - 1] == 1 && high[0] == 2 && high[sizeof low - 1] == 2);
    MPI_Alltoallv_c(MPI_IN_PLACE, NULL, NULL, type, low, (MPI_Count[]){1, 1}, offsets, type,
                    MPI_COMM_WORLD);
    CHECK(low[sizeof low - 1] == rank + 1 && high[0] == rank + 1);
    high[7] = 9;
    MPI_Scatterv_c(low, (MPI_Count[]){1, 1}, offsets, type, own, 1, type, 0, MPI_COMM_WORLD);
    CHECK(own[7] == 1 + 8 * rank);
    free(own);
}
#endif

/* Erroneous, but both hosts let the root ignore its own block, and receive over the start of what
 * it sends. */
static void pass_odd_roots(int *in, int *out)
{
    lay_out(4);
    MPI_Scatterv(in, counts, places, MPI_INT, out, rank ? 4 : 0, MPI_INT, 0, MPI_COMM_WORLD);
    CHECK(rank == 0 || out[1] == 4 * rank + 1);
    MPI_Scatterv(in, counts, places, MPI_INT, in, 4, MPI_INT, size - 1, MPI_COMM_WORLD);
    CHECK(in[1] == 4 * rank + 1);
    counts[0] = 0;
    MPI_Gatherv(in, 4, MPI_INT, out, counts, places, MPI_INT, 0, MPI_COMM_WORLD);
    CHECK(rank != 0 || out[5] == 5);
}

/* Each of these passes on one host alone. */
static void pass_odd_leaves(int *in, int *out)
{
    MPI_Datatype type = MPI_DATATYPE_NULL;
    lay_out(4);
#ifdef OPEN_MPI
    MPI_Type_contiguous(4, MPI_INT, &type); /* and not committed */
    MPI_Scatterv(in + 4, counts, places, MPI_INT, out, 1, type, 0, MPI_COMM_WORLD);
    CHECK(out[0] == 4 + 4 * rank);
    MPI_Type_vector(LONG_BLOCK / 3 + 1, 1, 2, MPI_INT, &type);
    MPI_Type_commit(&type);
    for (int turn = 0; turn < 3; turn++)
        MPI_Gather(in, LONG_BLOCK / 3, MPI_INT, out, 1, type, 0, MPI_COMM_WORLD);
    CHECK(rank != 0 || out[2 * (LONG_BLOCK / 3) + 1 + 2 * 9] == 9);
    MPI_Type_free(&type);
#else
    counts[1] = 0;
    MPI_Gatherv(rank <= 1 ? MPI_IN_PLACE : in, rank <= 1 ? 0 : 4, MPI_INT, out, counts, places,
                MPI_INT, 0, MPI_COMM_WORLD);
    (void)type;
#endif
}

HAZARD(odd_uneven)
{
    int *in = zeroed((size_t)(size + 1) * LONG_BLOCK * sizeof(int));
    for (int i = 0; i < LONG_BLOCK; i++)
        in[i] = i;
    MPI_Barrier(MPI_COMM_WORLD);
    pass_odd_roots(in, in + LONG_BLOCK);
    pass_odd_leaves(in, in + LONG_BLOCK);
    check_sum(MPI_COMM_WORLD, 0);
    free(in);
}
