/* Datatypes that are many, deep, sparse or in use by their own callbacks. */
#include "hazards.h"
#include "nesting.h"

#include <stddef.h>
#include <sys/resource.h>

static int levels_wanted(void)
{
    return arguments[2] ? (int)strtol(arguments[2], NULL, 10) : 0;
}

/* Two doubles, `stride` apart. */
static MPI_Datatype pair_type(int stride, int levels)
{
    MPI_Datatype type = MPI_DATATYPE_NULL;
    if (stride == 1)
        MPI_Type_contiguous(2, MPI_DOUBLE, &type);
    else
        MPI_Type_vector(2, 1, stride, MPI_DOUBLE, &type);
    bury(&type, levels);
    MPI_Type_commit(&type);
    return type;
}

static void check_pair(MPI_Datatype type, int stride, int turn)
{
    double data[4];
    for (int i = 0; i < 4; i++)
        data[i] = rank ? -1 : turn + i + 0.1;
    CHECK(MPI_Bcast(data, 1, type, 0, MPI_COMM_WORLD) == MPI_SUCCESS);
    for (int i = 0; i < 4; i++)
        CHECK_THAT(data[i] == (rank && i != 0 && i != stride ? -1 : turn + i + 0.1),
                   "%g at %d in turn %d", data[i], i, turn);
}

/* MPICH 4.0.2's MPI_Pack rounds the length down to a multiple of some bits of the handle. */
HAZARD(many_types)
{
    static MPI_Datatype types[3000];
    int count = levels_wanted() ? 200 : LENGTH(types);
    check_sum(MPI_COMM_WORLD, 0);
    for (int i = 0; i < count; i++) {
        types[i] = pair_type(1, levels_wanted());
        check_pair(types[i], 1, i);
    }
    for (int i = 0; i < count; i++)
        MPI_Type_free(&types[i]);
}

/* Not freed, since the hosts recurse to do that. */
HAZARD(deep_type)
{
    check_sum(MPI_COMM_WORLD, 0);
    for (int stride = 1; stride <= 2; stride++) {
        MPI_Datatype type = pair_type(stride, levels_wanted());
        for (int turn = 0; turn < 40; turn++)
            check_pair(type, stride, turn);
    }
}

static long peak_kib(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

/* Each level names the one below twice, which doubles the tree of constructors. */
static MPI_Datatype doubled_type(int levels, int second_length)
{
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(1, MPI_CHAR, &type);
    for (int level = 0; level < levels; level++) {
        MPI_Datatype inner = type;
        MPI_Type_create_struct(2, (int[]){1, second_length},
                               (MPI_Aint[]){0, (MPI_Aint)second_length << level},
                               (MPI_Datatype[]){inner, inner}, &type);
        MPI_Type_free(&inner);
    }
    MPI_Type_commit(&type);
    return type;
}

HAZARD(doubled_types)
{
    enum { LEVELS = 20 };
    static char data[1 << LEVELS];
    check_sum(MPI_COMM_WORLD, 0);
    for (int length = 0; length <= 1; length++) {
        MPI_Datatype type = doubled_type(LEVELS, length);
        long before = peak_kib();
        for (int turn = 0; turn < 40; turn++) {
            for (int i = 0; i < LENGTH(data); i++)
                data[i] = (char)(rank ? -1 : (i + turn) % 101);
            MPI_Bcast(data, 1, type, 0, MPI_COMM_WORLD);
            for (int i = 0; i < LENGTH(data); i++)
                CHECK(data[i] == (char)(rank && i && !length ? -1 : (i + turn) % 101));
        }
        CHECK_THAT(peak_kib() - before < 32L * 1024, "%ld KiB more", peak_kib() - before);
        MPI_Type_free(&type);
    }
}

enum { SIDE = 4000, TILE = 30 };

/* Rank 0's tile is the last, and none touches another. */
static int corner_of(int owner)
{
    return (SIDE - TILE - 40 * owner - (owner ? 3000 : 0)) * (SIDE + 1);
}

static double *in_tile(double *matrix, int owner, int i)
{
    return matrix + corner_of(owner) + (ptrdiff_t)(i / TILE) * SIDE + i % TILE;
}

static void gather_tiles(double *matrix, MPI_Datatype tile, bool in_place)
{
    double own[TILE * TILE];
    int counts[8], corners[8];
    CHECK(size <= LENGTH(counts));
    for (int owner = 0; owner < size; owner++) {
        counts[owner] = 1;
        corners[owner] = corner_of(owner);
    }
    for (int i = 0; i < LENGTH(own); i++)
        *(in_place ? in_tile(matrix, rank, i) : &own[i]) = 1000 * rank + i + in_place;
    MPI_Allgatherv(in_place ? MPI_IN_PLACE : own, LENGTH(own), MPI_DOUBLE, matrix, counts, corners,
                   tile, MPI_COMM_WORLD);
    for (int owner = 0; owner < size; owner++)
        for (int i = 0; i < LENGTH(own); i++)
            CHECK(*in_tile(matrix, owner, i) == 1000 * owner + i + in_place &&
                  in_tile(matrix, owner, i - i % TILE)[-1] == 0);
}

/* The displacements count in doubles, though each tile holds 900. */
HAZARD(tiles)
{
    double *matrix = zeroed(sizeof(double) * SIDE * SIDE);
    MPI_Datatype rows = MPI_DATATYPE_NULL;
    MPI_Datatype tile = MPI_DATATYPE_NULL;
    MPI_Type_vector(TILE, TILE, SIDE, MPI_DOUBLE, &rows);
    bury(&rows, levels_wanted());
    MPI_Type_create_resized(rows, 0, sizeof(double), &tile);
    MPI_Type_commit(&tile);
    gather_tiles(matrix, tile, false);
    gather_tiles(matrix, tile, true);
    MPI_Type_free(&tile);
    MPI_Type_free(&rows);
    free(matrix);
}

/* The root names room for two pairs from each rank, and is sent a pair and a half. */
HAZARD(short_blocks)
{
    double own[3] = {rank + 0.1, rank + 0.2, rank + 0.3};
    double all[8][6] = {{0}};
    CHECK(size <= LENGTH(all));
    MPI_Datatype type = pair_type(2, levels_wanted());
    check_sum(MPI_COMM_WORLD, 0);
    MPI_Gather(own, 3, MPI_DOUBLE, all, 2, type, 0, MPI_COMM_WORLD);
    for (int i = 0; rank == 0 && i < size; i++) {
        double expected[6] = {i + 0.1, 0, i + 0.2, i + 0.3, 0, 0};
        for (int k = 0; k < 6; k++)
            CHECK_THAT(all[i][k] == expected[k], "%g at %d from rank %d", all[i][k], k, i);
    }
    MPI_Type_free(&type);
}

/* For a host that moves too little, however it is asked. */
HAZARD(unpackable)
{
    double data[3] = {1, 2, 3};
    int class = MPI_SUCCESS;
    MPI_Datatype type = pair_type(2, TOO_DEEP);
    check_sum(MPI_COMM_WORLD, 0);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    MPI_Error_class(MPI_Bcast(data, 1, type, 0, MPI_COMM_WORLD), &class);
    CHECK(class == MPI_ERR_TYPE || (rank && class == MPI_ERR_OTHER));
    MPI_Type_free(&type);
}

static bool callbacks_broadcast;
static int copies;

static void broadcast_in_callback(MPI_Datatype type)
{
    for (int turn = 0; callbacks_broadcast && turn < (copies ? 40 : 100); turn++)
        check_pair(type, 2, turn);
}

static int copy_attribute(MPI_Datatype type, int key, void *extra, void *value, void *copy,
                          int *copied)
{
    (void)key, (void)extra;
    broadcast_in_callback(type);
    copies++;
    *(void **)copy = value;
    *copied = 1;
    return MPI_SUCCESS;
}

static int delete_attribute(MPI_Datatype type, int key, void *value, void *extra)
{
    (void)key, (void)value, (void)extra;
    broadcast_in_callback(type);
    return MPI_SUCCESS;
}

static void check_attributes(MPI_Datatype type, int *keys, int count)
{
    for (int i = 0; i < count; i++) {
        int *value = NULL;
        int found = 0;
        MPI_Type_get_attr(type, keys[i], &value, &found);
        CHECK_THAT(found && value == &keys[i], "attribute %d of %d is lost", i, count);
    }
}

/* The first collective on a type, and then on a duplicate, is made by one of its callbacks. */
static void check_callbacks(int *keys, int count)
{
    MPI_Datatype types[5] = {pair_type(2, 0)};
    for (int i = 0; i < count; i++)
        MPI_Type_set_attr(types[0], keys[i], &keys[i]);
    callbacks_broadcast = true;
    for (int i = 1; i < LENGTH(types); i++) {
        copies = 0;
        MPI_Type_dup(types[i - 1], &types[i]);
        CHECK_THAT(copies == count, "%d callbacks for %d attributes", copies, count);
        check_attributes(types[i], keys, count);
    }
    MPI_Type_delete_attr(types[LENGTH(types) - 1], keys[count - 1]);
    check_attributes(types[LENGTH(types) - 1], keys, count - 1);
    callbacks_broadcast = false;
    for (int i = 0; i < LENGTH(types); i++)
        MPI_Type_free(&types[i]);
}

/* Open MPI's table grows at some numbers of attributes, and a walk of it then loses its place. */
HAZARD(type_callbacks)
{
    int keys[40];
    check_sum(MPI_COMM_WORLD, 0);
    for (int i = 0; i < LENGTH(keys); i++)
        MPI_Type_create_keyval(copy_attribute, delete_attribute, &keys[i], NULL);
    for (int count = 1; count <= LENGTH(keys); count++)
        check_callbacks(keys, count);
    for (int i = 0; i < LENGTH(keys); i++)
        MPI_Type_free_keyval(&keys[i]);
}
