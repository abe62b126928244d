/* The messages that really go to the host. */
#include "scenarios.h"

#include "dispatch/context.h"

#define BLOCK ((size_t)3)

static void watch(MPI_Comm comm, hs_collective collective, size_t cells, int root,
                  const char *algorithm)
{
    test_call t = plain_call(comm, collective, (int)cells);
    t.root = root;
    seen = (traffic){0};
    run_call(&t, algorithm);
}

static void check_theorems(MPI_Comm comm, int rounds)
{
    static const hs_collective one_phase[] = {HS_ALLGATHER, HS_ALLGATHERV, HS_REDUCE_SCATTER,
                                              HS_REDUCE_SCATTER_BLOCK};
    size_t others = (size_t)(world_size - 1) * BLOCK * sizeof(double);
    watch(comm, HS_ALLREDUCE, BLOCK * (size_t)world_size, 0, "halving");
    CHECK(seen.sendrecvs == 2 * rounds && seen.sent == 2 * others && seen.received == 2 * others);
    for (int i = 0; i < LENGTH(one_phase); i++) {
        watch(comm, one_phase[i], BLOCK, 0, "halving");
        CHECK(seen.sendrecvs == rounds && seen.isends == 0);
        CHECK(seen.sent == others && seen.received == others);
    }
}

static void check_rooted(MPI_Comm comm, int root, int rounds)
{
    size_t bytes = BLOCK * sizeof(double);
    size_t others = (size_t)(world_size - 1) * bytes;
    watch(comm, HS_REDUCE, BLOCK, root, "halving");
    CHECK(seen.sendrecvs == rounds && seen.sent == (world_rank == root ? 0 : bytes));
    watch(comm, HS_BCAST, BLOCK, root, "halving");
    CHECK(seen.sendrecvs == rounds && seen.received == (world_rank == root ? 0 : bytes));
    watch(comm, HS_GATHER, BLOCK, root, "halving");
    CHECK(seen.sendrecvs == rounds && (world_rank != root || seen.received == others));
    watch(comm, HS_SCATTER, BLOCK, root, "halving");
    CHECK(seen.sendrecvs == rounds && (world_rank != root || seen.sent == others));
}

/* A tree would take the vector through its root log p times. */
static void check_linear_volume(MPI_Comm comm, int rounds)
{
    size_t cells = 8192;
    for (int i = 0; world_size > 2 && i < 2; i++) {
        watch(comm, i ? HS_BCAST : HS_REDUCE, cells, world_size / 2, "halving");
        CHECK(seen.sendrecvs == 2 * rounds);
        CHECK(hs_max(seen.sent, seen.received) <= 2 * cells * sizeof(double));
    }
}

void test_rounds(void)
{
    MPI_Comm comm = forced_comm("halving");
    int rounds = ceil_log2(world_size);
    check_theorems(comm, rounds);
    for (int k = 0, skip = world_size; k < rounds; k++) {
        skip = (skip + 1) / 2;
        CHECK(seen.to[k] == (world_rank + skip) % world_size);
        CHECK(seen.from[k] == (world_rank - skip + world_size) % world_size);
    }
    watch(comm, HS_ALLTOALL, BLOCK, 0, "halving");
    CHECK(seen.sendrecvs == rounds);
    for (int root = 0; root < world_size; root++)
        check_rooted(comm, root, rounds);
    check_linear_volume(comm, rounds);
    CHECK(halfskip_set_skips(comm, "linear") == MPI_SUCCESS);
    check_theorems(comm, world_size - 1);
    CHECK(halfskip_set_algorithm(comm, "gathered") == MPI_SUCCESS);
    watch(comm, HS_ALLREDUCE, 1, 0, "gathered");
    CHECK(seen.sendrecvs == rounds);
    MPI_Comm_free(&comm);
}

#define TERM 160

static void write_sum(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)type;
    for (size_t i = 0; i < (size_t)*count; i++) {
        char *left = (char *)in + i * TERM;
        char *right = (char *)inout + i * TERM;
        char sum[3 * TERM] = "";
        snprintf(sum, sizeof sum, strchr(right, '+') ? "%.150s+(%.150s)" : "%.150s+%.150s", left,
                 right);
        memcpy(right, sum, TERM);
    }
}

void test_bracketing(void)
{
    MPI_Comm comm = forced_comm("halving");
    MPI_Datatype term = MPI_DATATYPE_NULL;
    MPI_Op sum = MPI_OP_NULL;
    MPI_Type_contiguous(TERM, MPI_CHAR, &term);
    MPI_Type_commit(&term);
    MPI_Op_create(write_sum, 1, &sum);
    char blocks[22][TERM] = {""};
    char result[TERM];
    CHECK(world_size == 22);
    for (int i = 0; i < 22; i++)
        snprintf(blocks[i], TERM, "%d", world_rank);
    MPI_Reduce_scatter_block(blocks, result, 1, term, sum, comm);
    check_algorithm(comm, "halving");
    CHECK_THAT(world_rank != 21 || strcmp(result,
                                          "21+10+(15+4)+(18+7+(12+1))+(19+8+(13+2)+(16+5))+"
                                          "(20+9+(14+3)+(17+6+(11+0)))") == 0,
               "%s", result);
    MPI_Op_free(&sum);
    MPI_Type_free(&term);
    MPI_Comm_free(&comm);
}

void test_pipelining(void)
{
    MPI_Comm comm = forced_comm("pipelined segment 2k");
    size_t block = 20000;
    size_t bytes = block * (size_t)world_size * sizeof(double);
    watch(comm, HS_ALLREDUCE, block * (size_t)world_size, 0, "pipelined");
    CHECK(seen.longest == 2048 && seen.sent == 2 * (bytes - block * sizeof(double)));
    CHECK(seen.most_requests > (int)HS_WINDOW && seen.most_requests <= 2 * (int)HS_WINDOW);

    /* Corollary 3's worst case */
    test_call t = plain_call(comm, HS_REDUCE_SCATTER, 0);
    t.cells[2] = (int)block * world_size;
    seen = (traffic){0};
    run_call(&t, "pipelined");
    CHECK(seen.sent < 2 * bytes && seen.received < 2 * bytes);
    MPI_Comm_free(&comm);
}

/* What leaves each host, over all of its ranks. */
static size_t host_output(void)
{
    unsigned long outputs[26] = {0};
    char host = pretended_host(world_rank);
    for (int rank = 0; rank < world_size; rank++) {
        CHECK(pretended_host(rank) != host || seen.sent_to[rank] == 0);
        outputs[host - 'a'] += seen.sent_to[rank];
    }
    PMPI_Allreduce(MPI_IN_PLACE, outputs, 26, MPI_UNSIGNED_LONG, MPI_SUM, MPI_COMM_WORLD);
    return outputs[host - 'a'];
}

/* On three hosts. */
void test_host_links(void)
{
    MPI_Comm comm = forced_comm("twolevel");
    size_t cells = 36000;
    watch(comm, HS_ALLREDUCE, cells, 0, "twolevel"); /* which also times the network */
    watch(comm, HS_ALLREDUCE, cells, 0, "twolevel");
    CHECK(host_output() == 2 * cells * sizeof(double) * 2 / 3);
    size_t local = 0;
    for (int rank = 0; rank < world_size; rank++)
        local += pretended_host(rank) == pretended_host(world_rank);
    watch(comm, HS_REDUCE_SCATTER_BLOCK, cells, 0, "twolevel");
    CHECK(host_output() == ((size_t)world_size - local) * cells * sizeof(double));
    watch(comm, HS_ALLREDUCE, 1, 0, "twolevel");
    bool in_pairs = pretended_host(0) == pretended_host(1); /* so that each holds one subtree */
    CHECK(host_output() > 0 && host_output() <= (in_pairs ? 2 : 8) * sizeof(double));
    static const hs_collective small[] = {HS_ALLREDUCE,      HS_REDUCE_SCATTER_BLOCK,
                                          HS_REDUCE_SCATTER, HS_REDUCE,
                                          HS_BCAST,          HS_ALLGATHER};
    for (int i = 0; i < LENGTH(small); i++) {
        watch(comm, small[i], 1, hs_is_rooted(small[i]) ? 4 : 0, "twolevel");
        bool leads = hs_context_find(comm)->comm.placement.local_rank == 0;
        CHECK(leads ? seen.sendrecvs == 1 || seen.sendrecvs == 2 : seen.sendrecvs == 0);
    }
    MPI_Comm_free(&comm);
}

/* On four hosts with links of 200 Mbit/s. A busy machine could only make them seem slower. */
void test_slow_network(void)
{
    MPI_Comm later = MPI_COMM_NULL;
    watch(MPI_COMM_WORLD, HS_ALLREDUCE, 131072, 0, "pipelined");
    MPI_Comm_dup(MPI_COMM_WORLD, &later);
    watch(later, HS_ALLREDUCE, 131072, 0, "pipelined");
    CHECK(seen.longest == 16 * HS_KIB && seen.sent == 3 * HS_MIB / 2); /* so no second probe */
    MPI_Comm_free(&later);
}
