/* halfskip must stay invisible as communicators, types and operators come and go. */
#include "scenarios.h"

#include <dirent.h>
#include <malloc.h>

#define BIG (4 << 20)

static void sum_ranks(MPI_Comm comm)
{
    int size = 0;
    int count = 1;
    MPI_Comm_size(comm, &size);
    CHECK(MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT, MPI_SUM, comm) == MPI_SUCCESS);
    CHECK(count == size);
}

/* Rank 1 reaches the collective only once rank 0, already inside it, has let the host progress. */
static void check_host_progress(MPI_Comm comm, const char *algorithm)
{
    char *message = zeroed(BIG);
    MPI_Request request = MPI_REQUEST_NULL;
    if (world_rank == 0) {
        MPI_Irecv(message, BIG, MPI_BYTE, 1, 0, MPI_COMM_WORLD, &request);
        MPI_Send(NULL, 0, MPI_BYTE, 1, 1, MPI_COMM_WORLD);
        sum_ranks(comm);
        MPI_Wait(&request, MPI_STATUS_IGNORE);
        CHECK(message[BIG - 1] == 9);
    } else {
        message[BIG - 1] = 9;
        if (world_rank == 1) {
            MPI_Recv(NULL, 0, MPI_BYTE, 0, 1, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
            MPI_Ssend(message, BIG, MPI_BYTE, 0, 0, MPI_COMM_WORLD);
        }
        sum_ranks(comm);
    }
    check_algorithm(comm, algorithm);
    free(message);
}

static void check_progress(MPI_Comm comm, const hs_algorithm *algorithm)
{
    int received = -1;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Status status;
    MPI_Irecv(&received, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, comm, &request);
    sum_ranks(comm);
    check_host_progress(comm, algorithm->name);
    MPI_Send(&world_rank, 1, MPI_INT, (world_rank + 1) % world_size, 77, comm);
    MPI_Wait(&request, &status);
    CHECK(status.MPI_TAG == 77 && received == (world_rank + world_size - 1) % world_size);
}

void test_progress(void)
{
    for_each_algorithm(check_progress);
}

static int open_descriptors(void)
{
    int count = 0;
    DIR *directory = opendir("/proc/self/fd");
    CHECK(directory);
    while (readdir(directory))
        count++;
    closedir(directory);
    return count;
}

static void churn(int cycles, const char *rules)
{
    for (int i = 0; i < cycles; i++) {
        MPI_Comm comm = forced_comm(rules);
        sum_ranks(comm);
        check_algorithm(comm, rules ? rules : "shared");
        MPI_Comm_free(&comm);
    }
}

static bool churn_keeps_heap(int cycles, const char *rules)
{
    size_t heap = mallinfo2().uordblks;
    churn(cycles, rules);
    int kept = mallinfo2().uordblks < heap + 256 * HS_KIB;
    PMPI_Allreduce(MPI_IN_PLACE, &kept, 1, MPI_INT, MPI_LAND, MPI_COMM_WORLD);
    return kept;
}

static void check_churn(int cycles, const char *rules)
{
    churn(100, rules);
    int descriptors = open_descriptors();
    /* A leak shows every time, but MPICH 5 makes a pool once on each rank, whenever it needs it. */
    for (int failures = 0; !churn_keeps_heap(cycles, rules); failures++)
        CHECK(failures < world_size);
    CHECK(open_descriptors() == descriptors && shared_segments() <= 2 * world_size);
}

/* The host's own cost for a communicator is left out by making them all first. */
static void check_alive(int count, const char *rules, int routed)
{
    MPI_Comm *comms = zeroed((size_t)count * sizeof(MPI_Comm));
    for (int i = 0; i < count; i++) {
        MPI_Comm_dup(MPI_COMM_WORLD, &comms[i]);
        PMPI_Barrier(comms[i]);
    }
    int descriptors = open_descriptors();
    long before = status_kib("RssAnon");
    for (int i = 0; i < count; i++) {
        CHECK(halfskip_set_algorithm(comms[i], rules) == MPI_SUCCESS);
        sum_ranks(comms[i]);
        check_algorithm(comms[i], i >= routed ? "native" : rules ? rules : "shared");
    }
    CHECK(open_descriptors() == descriptors &&
          shared_segments() <= 2 * HS_MOST_MAILBOXES * world_size);
    CHECK_THAT(status_kib("RssAnon") - before < 12L * count, "%ld KiB",
               status_kib("RssAnon") - before);
    for (int i = 0; i < count; i++)
        MPI_Comm_free(&comms[i]);
    free(comms);
}

void test_many_comms(void)
{
    check_churn(10000, NULL);
    check_churn(500, "shared");
    check_churn(500, "twolevel");
    int teams = HS_MOST_MAILBOXES;
    check_alive(1900, NULL, teams);
    check_alive(1900, "shared", teams);
    check_alive(1900, "halving", 1900);
    CHECK(calls_with_reason("cap on state") == 2L * (1900 - teams));
#ifdef OPEN_MPI
    check_alive(4200, "halving", 4096);
#endif
}

static int copies;

static int count_copy(MPI_Comm comm, int key, void *extra, void *value, void *copy, int *keep)
{
    (void)comm, (void)key, (void)extra, (void)value, (void)copy;
    copies++;
    *keep = 0;
    return MPI_SUCCESS;
}

static int reduce_in_callback(MPI_Comm comm, int key, void *other, void *extra)
{
    (void)key, (void)extra;
    sum_ranks(other ? *(MPI_Comm *)other : comm);
    copies--;
    return MPI_SUCCESS;
}

static void attach_callback(MPI_Comm comm, MPI_Comm *reduced_on)
{
    int key = MPI_KEYVAL_INVALID;
    MPI_Comm_create_keyval(count_copy, reduce_in_callback, &key, NULL);
    MPI_Comm_set_attr(comm, key, reduced_on);
    MPI_Comm_free_keyval(&key);
}

/* Handles come back with another meaning. Rank 0 frees before the others may. */
static void check_reuse(MPI_Comm parent, const hs_algorithm *algorithm)
{
    for (int i = 0; i < 6; i++) {
        MPI_Comm comm = MPI_COMM_NULL;
        MPI_Comm_split(parent, i % 2 ? world_rank % 2 : 0, -world_rank * i, &comm);
        CHECK(halfskip_set_algorithm(comm, algorithm->name) == MPI_SUCCESS);
        for (int call = 0; call < 70; call++) {
            test_call t = random_call(comm, HS_ALLREDUCE, 500, (uint64_t)call * 7 + (uint64_t)i);
            run_call(&t, algorithm->name);
            free_call(&t);
        }
        if (world_rank == 0)
            MPI_Comm_free(&comm);
        PMPI_Barrier(parent);
        if (world_rank != 0)
            MPI_Comm_free(&comm);
    }
}

/* The user's callback comes before or after ours, or makes the communicator's first call. */
static void check_callbacks(void)
{
    copies = 0;
    for (int i = 0; i < 12; i++) {
        MPI_Comm comm = MPI_COMM_NULL;
        MPI_Comm_split(MPI_COMM_WORLD, i % 2 ? world_rank % 2 : 0, 0, &comm);
        if (i % 3 == 0)
            sum_ranks(comm);
        attach_callback(comm, NULL);
        if (i % 3 == 1) {
            CHECK(halfskip_set_algorithm(comm, "twolevel") == MPI_SUCCESS);
            sum_ranks(comm);
        }
        CHECK(copies == -i);
        MPI_Comm_free(&comm);
    }
}

void test_handles(void)
{
    check_callbacks();
    for_each_algorithm(check_reuse);
    check_callbacks();
}

/* With an argument, the library's very first call comes from within MPI_Finalize. */
void test_finalize(void)
{
    static MPI_Comm comms[2] = {MPI_COMM_WORLD};
    MPI_Comm_dup(MPI_COMM_WORLD, &comms[1]);
    attach_callback(MPI_COMM_SELF, &comms[0]);
    if (!scenario_argument) {
        sum_ranks(MPI_COMM_SELF);
        sum_ranks(MPI_COMM_WORLD);
    }
    attach_callback(MPI_COMM_SELF, &comms[1]);
    MPI_Finalize();
    CHECK(copies == -2);
    CHECK(calls_with_reason("\"halving\"") == (scenario_argument ? 2 : 4));
}

static void check_merged(MPI_Comm inter, bool high, bool one_job)
{
    int remote = 0;
    int count = 1;
    int sum = 0;
    MPI_Comm_remote_size(inter, &remote);
    MPI_Allreduce(&count, &sum, 1, MPI_INT, MPI_SUM, inter);
    CHECK(sum == remote);
    check_algorithm(inter, "native");
    MPI_Comm merged = MPI_COMM_NULL;
    MPI_Intercomm_merge(inter, high, &merged);
    static const char *const algorithms[] = {"shared", "halving"};
    for (int i = 0; i < LENGTH(algorithms); i++) {
        test_call t = plain_call(merged, HS_ALLREDUCE, 1000);
        CHECK(halfskip_set_algorithm(merged, algorithms[i]) == MPI_SUCCESS);
        run_call(&t, one_job ? algorithms[i] : "native");
    }
    MPI_Comm_free(&merged);
}

void test_intercomm(void)
{
    MPI_Comm half = MPI_COMM_NULL;
    MPI_Comm inter = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, world_rank % 2, 0, &half);
    MPI_Intercomm_create(half, 0, MPI_COMM_WORLD, 1 - world_rank % 2, 0, &inter);
    check_merged(inter, world_rank % 2, true);
    CHECK(calls_with_reason("intercommunicator") == 1);
    MPI_Comm_free(&inter);
    MPI_Comm_free(&half);
}

/* The argument is this program's path. */
void test_spawn(void)
{
    MPI_Comm inter = MPI_COMM_NULL;
    MPI_Comm_get_parent(&inter);
    bool is_child = inter != MPI_COMM_NULL;
    if (!is_child)
        MPI_Comm_spawn(scenario_argument, (char *[]){"spawn", NULL}, 2, MPI_INFO_NULL, 0,
                       MPI_COMM_WORLD, &inter, MPI_ERRCODES_IGNORE);
    check_merged(inter, is_child, false);
    MPI_Comm_disconnect(&inter);
}

/* The argument is the number of sessions, one after the other. There is no MPI_Init. */
void test_sessions(void)
{
#if MPI_VERSION >= 4 || OMPI_MAJOR_VERSION >= 5
    for (long turn = 0; turn < strtol(scenario_argument, NULL, 10); turn++) {
        MPI_Session session = MPI_SESSION_NULL;
        MPI_Group group = MPI_GROUP_NULL;
        MPI_Comm comm = MPI_COMM_NULL;
        MPI_Session_init(MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &session);
        MPI_Group_from_session_pset(session, "mpi://WORLD", &group);
        MPI_Comm_create_from_group(group, "test", MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &comm);
        for (uint64_t i = 0; i < 100; i++) {
            test_call t = random_call(comm, (hs_collective)(i / 2 % DATA_COLLECTIVES), 5000, i);
            const char *algorithm = i % 2 && !hs_is_uneven(t.collective) ? "halving" : "shared";
            CHECK(halfskip_set_algorithm(comm, algorithm) == MPI_SUCCESS);
#ifdef OPEN_MPI
            if (t.op == OP_USER_SUM) { /* with a type on which the host is right */
                free_layout(&t.receive);
                t.receive = layout_of(MPI_UINT32_T);
                algorithm = "native";
            }
#endif
            run_call(&t, algorithm);
            free_call(&t);
        }
        MPI_Comm_free(&comm);
        MPI_Group_free(&group);
        MPI_Session_finalize(&session);
    }
#else
    exit(77);
#endif
}
