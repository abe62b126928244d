/* The causes of slowness in programs' habits. These count and order things, and time nothing. */
#include "scenarios.h"

#include "data/derived.h"

#include <sys/resource.h>

static long page_faults(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_minflt;
}

/* Returns the page faults of the call. */
static long live_for_one_call(bool reversed, int parts)
{
    static double in[65536], out[65536];
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, world_rank % parts, reversed ? -world_rank : 0, &comm);
    seen = (traffic){0};
    long before = page_faults();
    MPI_Allreduce(in, out, LENGTH(in), MPI_DOUBLE, MPI_SUM, comm);
    long faults = page_faults() - before;
    check_algorithm(comm, "shared");
    MPI_Comm_free(&comm);
    return faults;
}

/* On 4 ranks. */
static void check_set_up(void)
{
    test_call first = plain_call(MPI_COMM_WORLD, HS_ALLREDUCE, 1);
    run_call(&first, "shared");
    for (int i = 0; i < 12; i++) {
        long faults = live_for_one_call(i % 3 == 1, i % 3 == 2 ? 2 : 1);
        CHECK(seen.segments == 0 && seen.contexts == 0 && seen.host_collectives <= 2);
        CHECK(i % 3 != 2 || seen.host_collectives == 1); /* a part of the team before */
        CHECK(i == 0 || (seen.mailboxes == 0 && seen.mappings == 0));
        CHECK_THAT(i < 9 || faults < 16, "%ld page faults", faults); /* fresh memory takes 370 */
    }
    CHECK(shared_segments() == 2 * world_size);
}

static void move(hs_collective collective, MPI_Comm comm, int root, int cells, int turn)
{
    test_call t = plain_call(comm, collective, cells);
    t.root = root;
    t.seed = (uint64_t)turn;
    run_call(&t, "shared");
}

/* The receivers enter only once the senders have made all their calls. */
static void check_running_ahead(MPI_Comm comm, hs_collective collective, int calls, int bytes)
{
    int root = calls % world_size;
    bool scatters = collective == HS_SCATTER || collective == HS_SCATTERV;
    int cells = bytes / (int)sizeof(double) / (scatters && calls < 64 ? world_size : 1);
    bool sends = (world_rank == root) == (collective == HS_BCAST || scatters);
    for (int lap = 0; lap < 5; lap++) {
        if (!sends)
            PMPI_Barrier(MPI_COMM_WORLD);
        for (int i = 0; i < calls; i++)
            move(collective, comm, root, cells, lap * calls + i);
        if (sends)
            PMPI_Barrier(MPI_COMM_WORLD);
    }
}

void test_running_ahead(void)
{
    static const hs_collective rooted[] = {HS_BCAST,  HS_SCATTER, HS_REDUCE,
                                           HS_GATHER, HS_GATHERV, HS_SCATTERV};
    static const int shapes[][2] = {{64, 8}, {64, 120}, {32, 4096}, {3, 40000}, {1, 131072}};
    MPI_Comm comm = forced_comm("shared");
    move(HS_ALLREDUCE, comm, 0, 1, 0);
    for (int i = 0; i < LENGTH(rooted) * LENGTH(shapes); i++) {
        const int *shape = shapes[i / LENGTH(rooted)];
        if (world_size <= HS_SMALL_TEAM || shape[0] == 64)
            check_running_ahead(comm, rooted[i % LENGTH(rooted)], shape[0], shape[1]);
    }
    MPI_Comm_free(&comm);
}

/* Rank 0 has freed a communicator, and written to its next, before rank 1 reads the first. */
static void check_late_reader(void)
{
    MPI_Comm pairs[2];
    for (int i = 0; i < 2; i++)
        MPI_Comm_split(MPI_COMM_WORLD, world_rank == 0 || world_rank == i + 1 ? 0 : MPI_UNDEFINED,
                       0, &pairs[i]);
    for (int i = 0; i < 2; i++) {
        if (pairs[i] == MPI_COMM_NULL)
            continue;
        move(HS_ALLREDUCE, pairs[i], 0, 1, 0);
        if (world_rank == 1)
            PMPI_Barrier(MPI_COMM_WORLD);
        for (int turn = 0; turn < 8; turn++)
            move(HS_BCAST, pairs[i], 0, turn % 2 ? 1 : 1000, 10 * i + turn);
        MPI_Comm_free(&pairs[i]);
    }
    if (world_rank != 1)
        PMPI_Barrier(MPI_COMM_WORLD);
}

/* The ranks make their first calls on two communicators in different orders, which hosts let pass.
 */
static void check_deferred_handshake(void)
{
    MPI_Comm comms[2];
    for (int i = 0; i < 2; i++)
        MPI_Comm_dup(MPI_COMM_WORLD, &comms[i]);
    for (int i = 0; i < 8; i++) {
        int which = (i + (world_rank > 0)) % 2;
        int value = world_rank ? -1 : which;
        seen = (traffic){0};
        MPI_Bcast(&value, 1, MPI_INT, 0, comms[which]);
        CHECK(value == which && seen.host_collectives == 0 && seen.decisions == (i < 2));
        check_algorithm(comms[which], "native");
    }
    move(HS_ALLREDUCE, comms[0], 0, 1, 0);
    move(HS_BCAST, comms[0], 0, 1, 0);
    move(HS_BCAST, comms[1], 0, 5000, 0);
    for (int i = 0; i < 2; i++)
        MPI_Comm_free(&comms[i]);
}

#define BLOCKS 20000

static void check_long_type(void)
{
    static int places[BLOCKS], data[3 * BLOCKS];
    MPI_Datatype type = MPI_DATATYPE_NULL;
    for (int i = 0; i < BLOCKS; i++)
        places[i] = 3 * i + i % 2;
    MPI_Type_create_indexed_block(BLOCKS, 1, places, MPI_INT, &type);
    MPI_Type_commit(&type);
    for (int use = 0; use < 2; use++) {
        for (int i = 0; i < LENGTH(data); i++)
            data[i] = world_rank ? -1 : i + use;
        MPI_Bcast(data, 1, type, 0, MPI_COMM_WORLD);
        check_algorithm(MPI_COMM_WORLD, "shared");
        for (int i = 0; world_rank && i < LENGTH(data); i++)
            CHECK(data[i] == (i == places[i / 3] ? i + use : -1));
        CHECK(hs_decoded_bytes(type) > 16 * BLOCKS && hs_decoded_bytes(type) < 17 * BLOCKS);
    }
    MPI_Type_free(&type);
}

static void check_plans(void)
{
    double value = 1;
    for (int turn = 0; turn < 2; turn++) {
        for (int kind = 0; kind < 3; kind++) {
            MPI_Comm comm = kind ? MPI_COMM_WORLD : MPI_COMM_SELF;
            for (int i = 0; i < 2; i++) {
                seen = (traffic){0};
                MPI_Allreduce(MPI_IN_PLACE, &value, kind != 1, MPI_DOUBLE, MPI_MAX, comm);
            }
            CHECK(seen.decisions == 0);
            check_algorithm(comm, kind == 2 ? "shared" : "native");
        }
    }
}

void test_habits(void)
{
    check_set_up();
    check_late_reader();
    check_deferred_handshake();
    check_long_type();
    check_plans();
}
