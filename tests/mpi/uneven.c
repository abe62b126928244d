/* Alltoallv, gatherv and scatterv: who waits for whom, which way blocks take, and blocks that do
 * not fit their places. */
#include "scenarios.h"

#define UNTOUCHED (-1)

static int value_of(int from, int to, size_t index)
{
    return (int)(mix((uint64_t)(from * MOST_RANKS + to) << 32 | index) >> 33);
}

/* Rank `from` sends `sent` integers to the last rank, whose place holds `named`. All other blocks
 * have `sent`, and fit. */
static void check_mismatch(MPI_Comm comm, hs_collective c, int from, int sent, int named)
{
    int last = world_size - 1;
    int stride = (sent > named ? sent : named) + 16;
    int sendcounts[MOST_RANKS], counts[MOST_RANKS], places[MOST_RANKS];
    int *in = zeroed(2 * (size_t)world_size * (size_t)stride * sizeof(int));
    int *out = in + (size_t)world_size * (size_t)stride;
    for (int peer = 0; peer < world_size; peer++) {
        sendcounts[peer] = sent;
        counts[peer] = world_rank == last && peer == from ? named : sent;
        places[peer] = peer * stride;
        for (int i = 0; i < stride; i++) {
            in[places[peer] + i] = value_of(world_rank, peer, (size_t)i);
            out[places[peer] + i] = UNTOUCHED;
        }
    }
    handled_errors = 0;
    int error =
        c == HS_ALLTOALLV
            ? MPI_Alltoallv(in, sendcounts, places, MPI_INT, out, counts, places, MPI_INT, comm)
        : c == HS_GATHERV ? MPI_Gatherv(in + places[last], sent, MPI_INT, out, counts, places,
                                        MPI_INT, last, comm)
                          : MPI_Scatterv(in, sendcounts, places, MPI_INT, out + places[from],
                                         counts[from], MPI_INT, from, comm);
    bool is_truncated = world_rank == last && named < sent && named > 0;
    CHECK(error == (is_truncated ? MPI_ERR_TRUNCATE : MPI_SUCCESS) &&
          handled_errors == is_truncated);
    for (int peer = 0; peer < world_size; peer++) {
        bool comes = c == HS_ALLTOALLV || (c == HS_GATHERV ? world_rank == last : peer == from);
        for (int i = 0; i < stride; i++)
            CHECK_THAT(out[places[peer] + i] == (comes && i < sent && i < counts[peer]
                                                     ? value_of(peer, world_rank, (size_t)i)
                                                     : UNTOUCHED),
                       "%s of %d for %d: integer %d from rank %d", hs_collective_names[c], sent,
                       named, i, peer);
    }
    free(in);
}

static void check_mismatches(MPI_Comm comm, const hs_algorithm *algorithm)
{
    static const int counts[][2] = {{3, 1},     {1, 3},      {0, 2},          {2000, 5},
                                    {5, 2000},  {300000, 9}, {9, 300000},     {300000, 290000},
                                    {0, 70000}, {40000, 1},  {290000, 300000}};
    count_errors(comm);
    for (hs_collective c = HS_ALLTOALLV; c <= HS_SCATTERV; c++) {
        for (int i = 0; algorithm->run[c] && i < LENGTH(counts); i++) {
            check_mismatch(comm, c, 0, counts[i][0], counts[i][1]);
            check_algorithm(comm, algorithm->name);
        }
    }
    if (world_size == 2 && algorithm->run[HS_ALLTOALLV]) { /* where no block goes directly */
        check_mismatch(comm, HS_ALLTOALLV, 0, 100000, 0);
        check_mismatch(comm, HS_ALLTOALLV, 0, 5, 5);
    }
}

void test_mismatches(void)
{
    for_each_algorithm(check_mismatches);
}

/* Ranks 0 and 1 make many calls, some through their whole rings, before the others enter any. */
void test_strangers(void)
{
    static int in[100000], out[100000];
    MPI_Comm comm = forced_comm(NULL);
    for (int lap = 0; lap < 4; lap++) {
        int counts[2 * MOST_RANKS] = {0};
        int places[2 * MOST_RANKS] = {0};
        int partner = world_rank ^ 1;
        if (lap > 0 && world_rank > 1)
            PMPI_Barrier(MPI_COMM_WORLD);
        for (int turn = 0; turn < 40; turn++) {
            counts[partner] = LENGTH(in) >> turn % 17;
            in[counts[partner] - 1] = value_of(world_rank, lap, (size_t)turn);
            MPI_Alltoallv(in, counts, places, MPI_INT, out, counts, places, MPI_INT, comm);
            CHECK(out[counts[partner] - 1] == value_of(partner, lap, (size_t)turn));
            check_algorithm(comm, "shared");
        }
        if (lap > 0 && world_rank <= 1)
            PMPI_Barrier(MPI_COMM_WORLD);
    }
    MPI_Comm_free(&comm);
}

static void watch_traffic(bool before)
{
    if (before)
        seen = (traffic){0};
}

/* On more ranks than a small team has. A few calls take no context. */
void test_long_blocks(void)
{
    MPI_Comm half = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, world_rank % 2, 0, &half);
    around_call = watch_traffic;
    test_call t = plain_call(half, HS_SCATTERV, 100);
    MPI_Barrier(half);
    for (int turn = 0; turn < 8; turn++) {
        t.cells[1] = turn < 6 ? 100 : 40000;
        run_call(&t, "shared");
        CHECK_THAT(seen.isends == (turn == 7 && world_rank < 2) &&
                       (seen.contexts > 0) == (turn == 6),
                   "turn %d: %d sends, %d contexts", turn, seen.isends, seen.contexts);
    }
    MPI_Comm_free(&half);
    for (int turn = 0; turn < 4; turn++) {
        t = plain_call(MPI_COMM_WORLD, HS_ALLTOALLV, 9000);
        run_call(&t, "shared");
        CHECK(seen.isends == 0 && (seen.contexts > 0) == (turn == 3));
    }
    for (layout_kind kind = CONTIGUOUS; kind < LAYOUT_KINDS; kind++) {
        t = plain_call(MPI_COMM_WORLD, HS_ALLTOALLV, 18000);
        t.cells[2] = 30;
        t.send = world_rank % 2 ? derived_layout(kind, 6) : layout_of(MPI_UINT32_T);
        t.receive = world_rank % 3 ? derived_layout(kind, 3) : layout_of(MPI_UINT32_T);
        run_call(&t, "shared");
        CHECK(seen.isends == (world_rank == 2 ? 0 : world_size - 1));
        free_call(&t);
    }
}

/* All ranks' messages in the last call. */
static int messages(void)
{
    int count = (int)(seen.sendrecvs + seen.isends);
    PMPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    return count;
}

/* Short blocks take one message for each pair of machines, or each lane the paper's rounds. */
void test_relays(void)
{
    MPI_Comm comm = forced_comm("twolevel");
    const char *names = getenv("TEST_HOSTS");
    CHECK(names);
    int ranks_on[26] = {0};
    int hosts = 0;
    int lanes = world_size;
    for (const char *name = names; *name; name++)
        hosts += ranks_on[*name - 'a']++ == 0;
    for (int host = 0; host < hosts; host++)
        lanes = ranks_on[host] < lanes ? ranks_on[host] : lanes;
    bool has_many_hosts = hosts - 1 > lanes * ceil_log2(hosts);
    int relayed = hosts * (has_many_hosts ? lanes * ceil_log2(hosts) : hosts - 1);
    around_call = watch_traffic;
    for (int i = 0; i < 4; i++) {
        test_call t = plain_call(comm, i % 2 ? HS_ALLTOALLV : HS_ALLTOALL, i < 2 ? 256 : 257);
        run_call(&t, "twolevel");
        run_call(&t, "twolevel");
        CHECK_THAT(messages() == relayed + (i < 2 ? 0 : world_size * (world_size - 1)), "call %d",
                   i);
    }
    MPI_Comm_free(&comm);
    if (lanes < 3)
        return;
    /* With no settings, the host gets the calls that follow one with long or with few blocks. */
    for (int turn = 0; turn < 70; turn++) {
        test_call t = plain_call(MPI_COMM_WORLD, HS_ALLTOALLV, turn == 19 ? 0 : 3);
        t.cells[4] = turn == 2 ? 1000 : t.cells[4];
        run_call(&t, turn <= 2 || turn == 19 || turn > 51 ? "twolevel" : "native");
    }
}
