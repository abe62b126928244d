/* Failures on one rank and on all. None may end in a wrong result, which attempt_call checks. */
#include "scenarios.h"

#include "dispatch/context.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static fault planned;
static int spared;

static void arm(bool before)
{
    inject(before ? planned : NO_FAULT, spared);
}

static int count_ranks(bool condition)
{
    int count = condition;
    PMPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    return count;
}

/* Runs the call with a fault, and returns whether that struck anywhere. */
static bool attempt_with_fault(const test_call *t, fault kind, int skipped, bool everywhere,
                               int *error)
{
    inject(kind, 0); /* forgets earlier strikes */
    inject(NO_FAULT, 0);
    planned = everywhere || world_rank == 1 ? kind : NO_FAULT;
    spared = skipped;
    handled_errors = 0;
    count_errors(t->comm);
    around_call = arm;
    *error = attempt_call(t);
    around_call = NULL;
    CHECK(handled_errors == (*error != MPI_SUCCESS));
    return count_ranks(fault_struck()) > 0;
}

static MPI_Comm kept[HS_MOST_MAILBOXES]; /* so that each new communicator needs a new mailbox */
static int kept_count;

static bool falls_back(MPI_Comm comm)
{
    int ranks = count_ranks(strcmp(halfskip_last_algorithm(comm), "native") == 0);
    CHECK(ranks % world_size == 0);
    return ranks > 0;
}

/* A failure to get shared memory is remembered for a while. Returns for how many communicators. */
static int recover(void)
{
    for (int refused = 0;; refused++) {
        MPI_Comm comm = forced_comm(NULL);
        if (!hs_context_find(comm)->comm.team_refusal) {
            CHECK(kept_count < LENGTH(kept));
            kept[kept_count++] = comm;
            return refused;
        }
        MPI_Comm_free(&comm);
        CHECK(refused < 2 * HS_REQUESTS_PER_RETRY + 2);
    }
}

/* Fails each call of this kind in turn. HALFSKIP_ALGORITHM must name the algorithm. */
static int check_fallbacks(fault kind, bool everywhere)
{
    const char *algorithm = getenv("HALFSKIP_ALGORITHM");
    CHECK(algorithm);
    int fallbacks = 0;
    for (int skipped = 0;; skipped++) {
        MPI_Comm comm = MPI_COMM_NULL;
        MPI_Comm_dup(MPI_COMM_WORLD, &comm);
        test_call t = plain_call(comm, HS_ALLREDUCE, 2000);
        int error = MPI_SUCCESS;
        bool struck = attempt_with_fault(&t, kind, skipped, everywhere, &error);
        bool fell_back = falls_back(comm);
        CHECK(error == MPI_SUCCESS && (!fell_back || (struck && kind != FAIL_MEMFD)));
        fallbacks += fell_back;
        run_call(&t, fell_back ? "native" : algorithm);
        MPI_Comm_free(&comm);
        int refused = recover();
        CHECK(!struck || kind < FAIL_FALLOCATE || refused >= HS_REQUESTS_PER_RETRY);
        if (!struck)
            return fallbacks;
    }
}

static void check_file_size_limit(void)
{
    struct rlimit before;
    getrlimit(RLIMIT_FSIZE, &before);
    setrlimit(RLIMIT_FSIZE,
              &(struct rlimit){world_rank == 1 ? 100000 : before.rlim_cur, before.rlim_max});
    MPI_Comm comm = forced_comm("shared");
    test_call t = plain_call(comm, HS_ALLREDUCE, 10);
    run_call(&t, "native");
    setrlimit(RLIMIT_FSIZE, &before);
    MPI_Comm_free(&comm);
}

/* Without a private communicator from MPI_Init. The first one that is made would serve the whole
 * job. */
void test_failed_private_comm(void)
{
    for (int everywhere = 0; everywhere < 2; everywhere++) {
        test_call t = plain_call(forced_comm("halving"), HS_ALLREDUCE, 2000);
        int error = MPI_SUCCESS;
        CHECK(attempt_with_fault(&t, FAIL_COMM_CREATE, 0, everywhere, &error) && !error);
        check_algorithm(t.comm, "native");
        run_call(&t, "native");
        MPI_Comm_free(&t.comm);
    }
    CHECK(calls_with_reason("no private communicator") == 4);
}

/* A process makes its segment only once, so that fault comes first. */
void test_setup_faults(void)
{
    int faults[FAIL_MMAP + 1] = {0};
    CHECK(check_fallbacks(FAIL_MEMFD, false) == 0);
    for (int everywhere = 1; everywhere >= 0; everywhere--)
        for (fault kind = FAIL_ALLOCATION; kind <= FAIL_MMAP; kind++)
            faults[kind] += check_fallbacks(kind, everywhere);
    CHECK(faults[FAIL_ALLOCATION] >= 2 &&
          calls_with_reason("out of memory") == 2L * faults[FAIL_ALLOCATION]);
    CHECK(calls_with_reason("no shared memory") ==
          2L * (faults[FAIL_FALLOCATE] + faults[FAIL_MMAP]));
    CHECK(faults[FAIL_MMAP] >= 4 || strcmp(getenv("HALFSKIP_ALGORITHM"), "halving") == 0);
    check_file_size_limit();
    while (kept_count > 0)
        MPI_Comm_free(&kept[--kept_count]);
}

/* Decoding a type and staging for a user's operator are local, and come after set-up. */
static void check_late_allocations(MPI_Comm parent, const hs_algorithm *algorithm)
{
    (void)parent;
    for (int everywhere = 0; everywhere < 2; everywhere++) {
        bool struck = true;
        for (int skipped = 0; struck; skipped++) {
            test_call t = plain_call(forced_comm(algorithm->name), HS_ALLREDUCE,
                                     takes_large_vectors(algorithm) ? 24000 : 600);
            run_call(&t, algorithm->name);
            t.receive = derived_layout(TWO_FIELDS, 3);
            t.op = OP_USER_SUM;
            int error = MPI_SUCCESS;
            struck = attempt_with_fault(&t, FAIL_ALLOCATION, skipped, everywhere, &error);
            CHECK(count_ranks(error != MPI_SUCCESS) == (struck ? world_size : 0));
            CHECK(struck ? !fault_struck() || last_handled_error == MPI_ERR_NO_MEM : skipped > 2);
            free_call(&t);
            MPI_Comm_free(&t.comm);
        }
    }
}

static void check_failed_sends(MPI_Comm parent, const hs_algorithm *algorithm)
{
    (void)parent;
    if (algorithm->needs != HS_NEEDS_LINK)
        return;
    char rules[64];
    snprintf(rules, sizeof rules, "%s segment 8k", algorithm->name);
    test_call t = plain_call(forced_comm(rules), HS_ALLREDUCE, 20000);
    int error = MPI_SUCCESS;
    CHECK(attempt_with_fault(&t, FAIL_SEND, 0, true, &error));
    CHECK(error == MPI_ERR_INTERN && last_handled_error == MPI_ERR_INTERN);
    t.seed++;
    run_call(&t, algorithm->name);
    MPI_Comm_free(&t.comm);
}

void test_late_faults(void)
{
    for_each_algorithm(check_late_allocations);
    for_each_algorithm(check_failed_sends);
}

static void repeat(const test_call *t, int times)
{
    for (int i = 0; i < times; i++)
        CHECK(attempt_call(t) == MPI_SUCCESS);
}

static void await_review(MPI_Comm comm)
{
    for (uint64_t i = hs_context_find(comm)->selection.calls_to_review; i > 0; i--)
        MPI_Barrier(comm);
}

/* With HALFSKIP_SAME_BITS, on several hosts. A trial that fails on one rank must change nothing. */
void test_trials(void)
{
    host_seems_slow = true;
    for (int fails = 1; fails >= 0; fails--) {
        test_call t = plain_call(forced_comm(NULL), HS_ALLREDUCE, 3);
        int error = MPI_SUCCESS;
        repeat(&t, 50);
        check_algorithm(t.comm, "native");
        bool struck = false;
        for (int i = 0; fails && !struck && i < 1000; i++)
            struck = attempt_with_fault(&t, FAIL_ALLOCATION, 0, false, &error);
        repeat(&t, 2200); /* some hosts' trees take a second trial */
        CHECK(struck == fails && !error);
        check_algorithm(t.comm, fails ? "native" : "twolevel");
        MPI_Comm_free(&t.comm);
    }
    for (hs_collective c = HS_REDUCE_SCATTER_BLOCK; c <= HS_SCATTER; c++) {
        test_call t = plain_call(forced_comm(NULL), c, 3);
        t.send = t.receive = layout_of(MPI_INT);
        await_review(t.comm);
        repeat(&t, hs_is_rooted(c) ? 4000 : 1200);
        await_review(t.comm);
        run_call(&t, c > HS_ALLTOALL ? "pipelined" : "twolevel");
        MPI_Comm_free(&t.comm);
    }
    CHECK(calls_with_reason("not shown to give") > 2200);
}

/* The peers wait for the lost message, as they would stock, until the handler's rank aborts. */
void test_one_send_fault(void)
{
    test_call t = plain_call(forced_comm(scenario_argument), HS_ALLREDUCE, 100000);
    planned = world_rank == 1 ? FAIL_SEND : NO_FAULT;
    spared = 1;
    around_call = arm;
    count_errors(t.comm);
    if (attempt_call(&t) == MPI_ERR_INTERN && handled_errors == 1)
        MPI_Abort(MPI_COMM_WORLD, 42);
    PMPI_Barrier(MPI_COMM_WORLD);
}

/* Rank 1 is killed while it waits inside a collective for rank 0, which is waiting to be ended. */
void test_killed(void)
{
    test_call t = plain_call(MPI_COMM_WORLD, HS_ALLREDUCE, 100000);
    run_call(&t, "shared");
    PMPI_Barrier(MPI_COMM_WORLD);
    if (world_rank == 0)
        pause();
    inject(world_rank == 1 ? DIE_IN_WAIT : NO_FAULT, 0);
    run_call(&t, "shared");
}

/* With the mock of tests/programs preloaded on one rank. The argument is the expected route. */
void test_gpu(void)
{
    bool routed = strcmp(scenario_argument, "native") != 0;
    void *device = mmap(NULL, HS_MIB, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(device != MAP_FAILED);
    for (hs_collective c = 0; c < DATA_COLLECTIVES; c++) {
        test_call t = plain_call(MPI_COMM_WORLD, c, 10);
        run_call(&t, scenario_argument);
    }
    if (routed)
        return;
    MPI_Comm comm = forced_comm("halving");
    for (int i = 0; i < 100; i++)
        CHECK(MPI_Allreduce(MPI_IN_PLACE, device, 1 + i * 1000, MPI_FLOAT, MPI_SUM, comm) ==
              MPI_SUCCESS);
    CHECK(calls_with_reason("GPU") == DATA_COLLECTIVES + 100);
    MPI_Comm_free(&comm);
}
