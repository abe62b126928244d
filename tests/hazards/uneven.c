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
    MPI_Alltoallv(NULL, counts, places, MPI_INT, NULL, counts, other_places, MPI_INT,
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
