/* The bits of a sum depend on the number of ranks alone; and the barrier. */
#include "scenarios.h"

#include <stdatomic.h>
#include <unistd.h>

#define LONGEST 300000

static double in[LONGEST], out[LONGEST];

static MPI_Comm dealt_out(int stride, const char *algorithm)
{
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, 0, world_rank % stride * world_size + world_rank, &comm);
    CHECK(halfskip_set_algorithm(comm, algorithm) == MPI_SUCCESS);
    return comm;
}

/* Returns the part of the result that this rank has. */
static hs_span add_up(MPI_Comm comm, hs_collective collective, int block, const char *algorithm)
{
    int rank = 0;
    int counts[MOST_RANKS];
    int total = block * world_size;
    MPI_Comm_rank(comm, &rank);
    for (int i = 0; i < total; i++)
        in[i] = inexact_value(rank, (size_t)i);
    for (int i = 0; i < world_size; i++)
        counts[i] = block;
    if (collective == HS_ALLREDUCE)
        MPI_Allreduce(in, out, total, MPI_DOUBLE, MPI_SUM, comm);
    else if (collective == HS_REDUCE)
        MPI_Reduce(in, out, total, MPI_DOUBLE, MPI_SUM, world_size / 2, comm);
    else if (collective == HS_REDUCE_SCATTER)
        MPI_Reduce_scatter(in, out, counts, MPI_DOUBLE, MPI_SUM, comm);
    else
        MPI_Reduce_scatter_block(in, out, block, MPI_DOUBLE, MPI_SUM, comm);
    check_algorithm(comm, algorithm);
    if (hs_is_whole(collective))
        return (hs_span){0,
                         collective == HS_ALLREDUCE || rank == world_size / 2 ? (size_t)total : 0};
    return (hs_span){(size_t)(rank * block), (size_t)block};
}

static void check_default_bracketing(const char *algorithm, int longest)
{
    for (int stride = 1; stride <= 3; stride++) {
        MPI_Comm comm = dealt_out(stride, algorithm);
        for (int i = 0; i < 8; i++) {
            hs_span part =
                add_up(comm, (hs_collective)(i % 4), i < 4 ? 1 : longest / world_size, algorithm);
            for (size_t k = 0; k < part.bytes; k++)
                CHECK_THAT(out[k] == bracketed_sum(world_size, part.start + k), "%s, %s", algorithm,
                           hs_collective_names[i % 4]);
        }
        MPI_Comm_free(&comm);
    }
}

static void check_any_placement(const char *algorithm, hs_collective collective, int block)
{
    uint64_t bits[2];
    for (int i = 0; i < 2; i++) {
        MPI_Comm comm = dealt_out(1 + 2 * i, algorithm);
        hs_span part = add_up(comm, collective, block, algorithm);
        bits[i] = hs_hash_bytes(part.start, out, part.bytes * sizeof(double));
        PMPI_Allreduce(MPI_IN_PLACE, &bits[i], 1, MPI_UINT64_T, MPI_SUM, comm);
        MPI_Comm_free(&comm);
    }
    CHECK_THAT(bits[0] == bits[1], "%s depends on the placement", algorithm);
}

void test_order(void)
{
    if (!pretended_host(0))
        check_default_bracketing("shared", 40000);
    check_default_bracketing("twolevel", 1024);
    check_default_bracketing("coldstart", 1024);
    for (int i = 0; i < 16; i++)
        check_any_placement(i % 2 ? "halving" : "pipelined", (hs_collective)(i / 2 % 4),
                            i < 8 ? 3 : LONGEST / world_size);
}

/* Plain stores before the barrier must be seen after it, however late their rank is. */
static void check_barrier_orders(MPI_Comm comm, const char *algorithm)
{
    MPI_Win window = MPI_WIN_NULL;
    MPI_Aint bytes = 0;
    int unit = 0;
    int *turns = NULL;
    MPI_Win_allocate_shared(sizeof(int), 1, MPI_INFO_NULL, MPI_COMM_WORLD, &turns, &window);
    MPI_Win_shared_query(window, 0, &bytes, &unit, &turns);
    for (int turn = 1; turn <= 3 * world_size; turn++) {
        if (turn % world_size == world_rank)
            usleep(300);
        turns[world_rank] = turn;
        (turn % 2 ? MPI_Barrier : halfskip_barrier)(comm);
        check_algorithm(comm, algorithm);
        for (int rank = 0; rank < world_size; rank++)
            CHECK(turns[rank] == turn);
        MPI_Barrier(comm);
    }
    MPI_Win_free(&window);
}

/* Rank 1 always comes last, and enters the host nowhere else. */
static void check_barrier_progresses(MPI_Comm comm)
{
    MPI_Request request = MPI_REQUEST_NULL;
    int done = world_rank != 0;
    if (world_rank == 1)
        MPI_Irecv(NULL, 0, MPI_BYTE, 0, 0, comm, &request);
    MPI_Barrier(comm);
    if (world_rank == 0)
        MPI_Issend(NULL, 0, MPI_BYTE, 1, 0, comm, &request);
    for (int turn = 0; turn < 24; turn++) { /* Intel MPI may look for a message once in 16 polls */
        if (world_rank == 1)
            usleep(1000);
        MPI_Barrier(comm);
        if (!done)
            MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    }
    CHECK(done);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static void check_barrier(MPI_Comm comm, const hs_algorithm *algorithm)
{
    check_barrier_orders(comm, algorithm->run[HS_BARRIER] ? algorithm->name : "native");
    if (algorithm->run[HS_BARRIER]) /* Intel MPI's own barrier leaves messages waiting */
        check_barrier_progresses(comm);
}

void test_barrier(void)
{
    for_each_algorithm(check_barrier);
}
