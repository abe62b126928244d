/* What shared memory costs must not depend on which communicators came before. These count causes,
 * since times would depend on the load. */
#include "hazards.h"

#include <sys/mman.h>
#include <sys/resource.h>

#define MAILBOX_KIB 640

/* Null on the other ranks. */
static MPI_Comm pair_of(int first, int second)
{
    MPI_Comm pair = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, rank == first || rank == second ? 0 : MPI_UNDEFINED, 0, &pair);
    return pair;
}

static void sum_on_copies(MPI_Comm comm, int rounds)
{
    for (int round = 0; round < rounds; round++) {
        MPI_Comm copy = MPI_COMM_NULL;
        MPI_Comm_dup(comm, &copy);
        check_sum(copy, round);
        MPI_Comm_free(&copy);
    }
}

static long page_faults(void)
{
    struct rusage usage;
    CHECK(getrusage(RUSAGE_SELF, &usage) == 0);
    return usage.ru_minflt;
}

/* Memory that is made or mapped anew for each round shows as page faults. */
HAZARD(pair_after_pair)
{
    MPI_Comm earlier = pair_of(0, 2);
    MPI_Comm pair = pair_of(0, 1);
    if (earlier != MPI_COMM_NULL) {
        MPI_Barrier(earlier);
        MPI_Comm_free(&earlier);
    }
    if (pair == MPI_COMM_NULL)
        return;
    sum_on_copies(pair, 100);
    long before = page_faults();
    sum_on_copies(pair, 1000);
    long faults = page_faults() - before;
    CHECK_THAT(faults < 1000, "%ld page faults in 1000 rounds", faults);
    MPI_Comm_free(&pair);
}

/* The one allgather is on the world. The argument is how many partners rank 0 has. */
HAZARD(world_after_pairs)
{
    MPI_Comm pairs[64];
    int partners = (int)strtol(arguments[2], NULL, 10);
    for (int i = 0; i < LENGTH(pairs); i++) {
        pairs[i] = pair_of(0, 1 + i % partners);
        if (pairs[i] != MPI_COMM_NULL)
            check_sum(pairs[i], i);
    }
    for (int i = 0; i < LENGTH(pairs); i++)
        if (pairs[i] != MPI_COMM_NULL)
            MPI_Comm_free(&pairs[i]);
    int *ranks = zeroed((size_t)size * sizeof(int));
    MPI_Allgather(&rank, 1, MPI_INT, ranks, 1, MPI_INT, MPI_COMM_WORLD);
    CHECK(ranks[size - 1] == size - 1);
    free(ranks);
}

/* No mailbox fits a file of this size, but the statistics do. */
static void limit_files(void)
{
    CHECK(setrlimit(RLIMIT_FSIZE, &(struct rlimit){65536, 65536}) == 0);
}

/* The argument is the first rank that can have none. */
HAZARD(no_shared_memory)
{
    if (rank >= strtol(arguments[2], NULL, 10))
        limit_files();
    sum_on_copies(MPI_COMM_WORLD, 100);
}

/* On 3 ranks the reduces need no shared memory, and earn a trial. The broadcast then finds that
 * there is none, before the sums give that trial its first chance. */
HAZARD(trial_after_failed_setup)
{
    limit_files();
    int value = 1;
    for (int turn = 0; turn < 5000; turn++)
        MPI_Reduce(&rank, &value, 1, MPI_INT, MPI_MAX, 0, MPI_COMM_WORLD);
    MPI_Bcast(&value, 1, MPI_INT, 0, MPI_COMM_WORLD);
    CHECK(value == size - 1);
    for (int turn = 0; turn < 1500; turn++)
        check_sum(MPI_COMM_WORLD, turn);
}

static long resident_kib_of_segments(void)
{
    char line[512];
    long kib = 0;
    bool is_segment = false;
    FILE *file = fopen("/proc/self/smaps", "r");
    CHECK(file);
    while (fgets(line, sizeof line, file)) {
        is_segment |= strstr(line, "memfd:halfskip") != NULL;
        if (is_segment && strncmp(line, "Rss:", 4) == 0) {
            kib += strtol(line + 4, NULL, 10);
            is_segment = false;
        }
    }
    fclose(file);
    return kib;
}

/* Every new mapping is now filled in at once. */
HAZARD(locked_memory)
{
    if (mlockall(MCL_FUTURE) != 0)
        puts("cannot lock");
    MPI_Barrier(MPI_COMM_WORLD);
    munlockall();
    long kib = resident_kib_of_segments();
    CHECK_THAT(kib <= 2L * size * MAILBOX_KIB, "%ld KiB for one barrier", kib);
}
