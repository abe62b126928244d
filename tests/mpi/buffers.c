/* Counts and buffers at the edges. */
#include "scenarios.h"

#include <sys/mman.h>

static void check_nothing_to_do(MPI_Comm comm, const hs_algorithm *algorithm)
{
    static const int zeros[MOST_RANKS];
    CHECK(MPI_Allreduce(NULL, NULL, 0, MPI_DOUBLE, MPI_SUM, comm) == MPI_SUCCESS);
    check_algorithm(comm, algorithm->name);
    CHECK(MPI_Reduce_scatter(NULL, NULL, zeros, MPI_INT, MPI_MAX, comm) == MPI_SUCCESS);
    CHECK(MPI_Reduce_scatter_block(NULL, NULL, 0, MPI_INT, MPI_MAX, comm) == MPI_SUCCESS);
    CHECK(MPI_Bcast(NULL, 0, MPI_INT, 0, comm) == MPI_SUCCESS);
    for (hs_collective c = 0; c < DATA_COLLECTIVES; c++) {
        for (int cells = 0; algorithm->run[c] && cells < 2; cells++) {
            test_call t = plain_call(comm, c, cells);
            run_call(&t, algorithm->name);
        }
    }
}

static void check_ragged(MPI_Comm comm, const hs_algorithm *algorithm)
{
    for (int owner = 0; owner < world_size; owner++) {
        test_call t = plain_call(comm, HS_REDUCE_SCATTER, 0);
        t.cells[owner] = 3001;
        t.in_place = owner % 2;
        run_call(&t, algorithm->name);
    }
    static const int overlapping[][2] = {{30000, 135000}, {1, 135000}, {3, 4}};
    for (int i = takes_large_vectors(algorithm) ? 0 : 2; i < LENGTH(overlapping); i++) {
        test_call t = plain_call(comm, HS_REDUCE_SCATTER, 0);
        memcpy(t.cells, overlapping[i], sizeof overlapping[i]);
        t.in_place = true;
        run_call(&t, algorithm->name);
    }
}

static void check_every_layout(MPI_Comm comm, const hs_algorithm *algorithm)
{
    for (int kind = 0; kind < LAYOUT_KINDS - 1; kind++) {
        test_call t = plain_call(comm, HS_ALLREDUCE, 5 * 700);
        t.receive = derived_layout((layout_kind)(1 + (kind + world_rank) % (LAYOUT_KINDS - 1)), 5);
        t.op = OP_USER_SUM;
        t.in_place = kind % 2;
        run_call(&t, algorithm->name);
        free_call(&t);
    }
}

/* Larger than any cell of shared memory. */
static void check_large_element(MPI_Comm comm, const hs_algorithm *algorithm)
{
    bool fits = takes_large_vectors(algorithm) && algorithm->keeps_rank_order;
    for (hs_collective c = HS_ALLREDUCE; c <= HS_REDUCE_SCATTER_BLOCK && algorithm->run[c]; c++) {
        test_call t = plain_call(comm, c, 200000);
        t.receive = derived_layout(CONTIGUOUS, 200000);
        t.op = OP_USER_SUM;
        run_call(&t, fits ? algorithm->name : "native");
        free_call(&t);
    }
}

typedef struct {
    char unnamed[40];
    double value;
    char tag;
    long trailing[9];
} record;

static void assign_records(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)type;
    for (int i = 0; i < *count; i++)
        if (((record *)in)[i].value > ((record *)inout)[i].value)
            ((record *)inout)[i] = ((record *)in)[i];
}

static void check_whole_struct_assignment(MPI_Comm comm)
{
    MPI_Datatype fields = MPI_DATATYPE_NULL;
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Op op = MPI_OP_NULL;
    MPI_Type_create_struct(2, (int[]){1, 1},
                           (MPI_Aint[]){offsetof(record, value), offsetof(record, tag)},
                           (MPI_Datatype[]){MPI_DOUBLE, MPI_CHAR}, &fields);
    MPI_Type_create_resized(fields, 0, sizeof(record), &type);
    MPI_Type_commit(&type);
    MPI_Op_create(assign_records, 1, &op);
    record records[100];
    for (int i = 0; i < 100; i++)
        records[i] = (record){
            .value = (i + world_rank) % world_size, .tag = (char)world_rank, .trailing = {i}};
    MPI_Allreduce(MPI_IN_PLACE, records, 100, type, op, comm);
    for (int i = 0; i < 100; i++)
        CHECK((i + records[i].tag) % world_size == world_size - 1 && records[i].trailing[0] == i);
    MPI_Op_free(&op);
    MPI_Type_free(&fields);
    MPI_Type_free(&type);
}

static int absolute[5];

static void add_at_absolute_address(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)type;
    CHECK(*count == 1);
    for (int i = 0; i < 5; i += 2)
        *(int *)((uintptr_t)inout + (uintptr_t)&absolute[i]) +=
            *(int *)((uintptr_t)in + (uintptr_t)&absolute[i]);
}

static void check_bottom(MPI_Comm comm, const hs_algorithm *algorithm)
{
    MPI_Aint addresses[3];
    for (size_t i = 0; i < 3; i++)
        MPI_Get_address(&absolute[2 * i], &addresses[i]);
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Op op = MPI_OP_NULL;
    MPI_Type_create_hindexed_block(3, 1, addresses, MPI_INT, &type);
    MPI_Type_commit(&type);
    MPI_Op_create(add_at_absolute_address, 1, &op);
    memcpy(absolute, (int[]){1, -1, 2, -1, 3}, sizeof absolute);
    MPI_Allreduce(MPI_IN_PLACE, MPI_BOTTOM, 1, type, op, comm);
    check_algorithm(comm, algorithm->name);
    CHECK(memcmp(absolute, (int[]){world_size, -1, 2 * world_size, -1, 3 * world_size},
                 sizeof absolute) == 0);
    absolute[4] = world_rank;
    MPI_Bcast(MPI_BOTTOM, 1, type, 1, comm);
    CHECK(absolute[4] == 1);
    MPI_Op_free(&op);
    MPI_Type_free(&type);
}

static void check_read_only_root(MPI_Comm comm, const hs_algorithm *algorithm)
{
    size_t bytes = HS_MIB;
    char *data = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(data != MAP_FAILED);
    memset(data, world_rank, bytes);
    CHECK(world_rank != 1 || mprotect(data, bytes, PROT_READ) == 0);
    MPI_Bcast(data, (int)bytes, MPI_BYTE, 1, comm);
    check_algorithm(comm, algorithm->name);
    CHECK(data[0] == 1 && memcmp(data, data + 1, bytes - 1) == 0);
    munmap(data, bytes);
}

/* MPI 4's forms, whose arrays have wider elements. Block i has i + 1 elements. */
static void check_large_counts(MPI_Comm comm, const hs_algorithm *algorithm)
{
#if MPI_VERSION >= 4
    MPI_Count counts[MOST_RANKS];
    MPI_Aint starts[MOST_RANKS];
    int in[MOST_RANKS * MOST_RANKS];
    int out[MOST_RANKS * MOST_RANKS];
    int total = world_size * (world_size + 1) / 2;
    for (int i = 0; i < LENGTH(in); i++)
        in[i] = i;
    for (int rank = 0; rank < world_size; rank++) {
        counts[rank] = rank + 1;
        starts[rank] = rank * (rank + 1) / 2;
    }
    MPI_Reduce_scatter_c(in, out + starts[world_rank], counts, MPI_INT, MPI_SUM, comm);
    check_algorithm(comm, algorithm->run[HS_REDUCE_SCATTER] ? algorithm->name : "native");
    MPI_Allgatherv_c(MPI_IN_PLACE, 0, MPI_INT, out, counts, starts, MPI_INT, comm);
    check_algorithm(comm, algorithm->run[HS_ALLGATHERV] ? algorithm->name : "native");
    MPI_Allreduce_c(MPI_IN_PLACE, out, total, MPI_INT, MPI_SUM, comm);
    check_algorithm(comm, algorithm->name);
    for (int i = 0; i < total; i++)
        CHECK(out[i] == i * world_size * world_size);
#else
    (void)comm, (void)algorithm;
#endif
}

static void multiply(const unsigned *a, unsigned *b)
{
    unsigned product[4] = {a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3],
                           a[2] * b[0] + a[3] * b[2], a[2] * b[1] + a[3] * b[3]};
    memcpy(b, product, sizeof product);
}

static void multiply_matrices(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)type;
    for (size_t i = 0; i < (size_t)*count; i++)
        multiply((unsigned *)in + 4 * i, (unsigned *)inout + 4 * i);
}

static void check_matrix_product(MPI_Comm comm, bool through_api, const char *algorithm)
{
    layout matrix = derived_layout(CONTIGUOUS, 4);
    MPI_Op op = MPI_OP_NULL;
    MPI_Op_create(multiply_matrices, 0, &op);
    unsigned expected[4] = {1, 0, 0, 1};
    unsigned own[4] = {1, (unsigned)world_rank + 2, 3, 5};
    for (int rank = world_size - 1; rank >= 0; rank--)
        multiply((unsigned[]){1, (unsigned)rank + 2, 3, 5}, expected);
    (through_api ? halfskip_allreduce : MPI_Allreduce)(MPI_IN_PLACE, own, 1, matrix.handle, op,
                                                       comm);
    CHECK(memcmp(own, expected, sizeof own) == 0);
    check_algorithm(comm, algorithm);
    MPI_Op_free(&op);
    free_layout(&matrix);
}

static void check_buffers(MPI_Comm comm, const hs_algorithm *algorithm)
{
    check_nothing_to_do(comm, algorithm);
    if (algorithm->run[HS_REDUCE_SCATTER])
        check_ragged(comm, algorithm);
    if (algorithm->run[HS_BCAST])
        check_read_only_root(comm, algorithm);
    check_large_counts(comm, algorithm);
    check_every_layout(comm, algorithm);
    check_large_element(comm, algorithm);
    check_whole_struct_assignment(comm);
    check_algorithm(comm, algorithm->name);
    check_bottom(comm, algorithm);
    check_matrix_product(comm, false, algorithm->keeps_rank_order ? algorithm->name : "native");
}

void test_buffers(void)
{
    for_each_algorithm(check_buffers);
    for (int repeat = 0; repeat < 2; repeat++) {
        check_matrix_product(MPI_COMM_WORLD, false, "native");
        check_matrix_product(MPI_COMM_WORLD, true, "halving");
    }
}
