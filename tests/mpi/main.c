/* usage: mpirun -n P scenarios NAME [ARGUMENT] */
#include "scenarios.h"

#include "dispatch/context.h"
#include "report/stats.h"

int world_rank, world_size, handled_errors, last_handled_error;
const char *scenario_argument;

MPI_Comm forced_comm(const char *rules)
{
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_dup(MPI_COMM_WORLD, &comm);
    CHECK(halfskip_set_algorithm(comm, rules) == MPI_SUCCESS);
    return comm;
}

bool suits_placement(const hs_algorithm *algorithm, MPI_Comm comm)
{
    return algorithm->needs != HS_NEEDS_TEAM || hs_context_find(comm)->comm.placement.hosts == 1;
}

void for_each_algorithm(void (*check)(MPI_Comm comm, const hs_algorithm *algorithm))
{
    for (size_t i = 0; i < hs_algorithm_count; i++) {
        const hs_algorithm *algorithm = hs_algorithms[i];
        MPI_Comm comm = forced_comm(algorithm->name);
        if (algorithm != &hs_native && suits_placement(algorithm, comm))
            check(comm, algorithm);
        MPI_Comm_free(&comm);
    }
}

bool takes_large_vectors(const hs_algorithm *algorithm)
{
    return strcmp(algorithm->name, "coldstart") != 0 && strcmp(algorithm->name, "gathered") != 0;
}

static void note_error(MPI_Comm *comm, int *error, ...)
{
    (void)comm;
    handled_errors++;
    MPI_Error_class(*error, &last_handled_error);
}

void count_errors(MPI_Comm comm)
{
    MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
    MPI_Comm_create_errhandler(note_error, &handler);
    MPI_Comm_set_errhandler(comm, handler);
    MPI_Errhandler_free(&handler);
}

/* Sums the numbers after `key`, over the lines of a file that hold `pattern`; or counts the lines.
 */
static long sum_in_file(const char *path, const char *pattern, const char *key)
{
    char line[512];
    long sum = 0;
    FILE *file = fopen(path, "r");
    CHECK_THAT(file, "cannot read %s", path);
    while (fgets(line, sizeof line, file))
        if (strstr(line, pattern) && (!key || strstr(line, key)))
            sum += key ? strtol(strstr(line, key) + strlen(key), NULL, 10) : 1;
    fclose(file);
    return sum;
}

long calls_with_reason(const char *reason)
{
    char path[4096];
    const char *pattern = getenv("HALFSKIP_STATS_FILE");
    CHECK(pattern);
    snprintf(path, sizeof path, "%.*s%d", (int)strlen(pattern) - 2, pattern, world_rank);
    hs_stats_report();
    return sum_in_file(path, reason, "\"count\": ");
}

long status_kib(const char *key)
{
    return sum_in_file("/proc/self/status", key, ":");
}

int shared_segments(void)
{
    return (int)sum_in_file("/proc/self/maps", "memfd:halfskip", NULL);
}

#define SCENARIO(name)                                                                             \
    {                                                                                              \
#name, test_##name                                                                         \
    }

static const struct {
    const char *name;
    void (*run)(void);
} scenarios[] = {
    SCENARIO(random),       SCENARIO(skips),       SCENARIO(slices),
    SCENARIO(datatypes),    SCENARIO(rounds),      SCENARIO(slow_network),
    SCENARIO(bracketing),   SCENARIO(pipelining),  SCENARIO(host_links),
    SCENARIO(values),       SCENARIO(verified),    SCENARIO(buffers),
    SCENARIO(invalid),      SCENARIO(api),         SCENARIO(progress),
    SCENARIO(many_comms),   SCENARIO(handles),     SCENARIO(finalize),
    SCENARIO(first_calls),  SCENARIO(habits),      SCENARIO(order),
    SCENARIO(trials),       SCENARIO(barrier),     SCENARIO(running_ahead),
    SCENARIO(mismatches),   SCENARIO(strangers),   SCENARIO(long_blocks),
    SCENARIO(relays),       SCENARIO(huge_blocks), SCENARIO(intercomm),
    SCENARIO(spawn),        SCENARIO(sessions),    SCENARIO(threads),
    SCENARIO(setup_faults), SCENARIO(late_faults), SCENARIO(one_send_fault),
    SCENARIO(killed),       SCENARIO(gpu),         SCENARIO(memory),
    SCENARIO(huge),         SCENARIO(soak),        SCENARIO(failed_private_comm),
};

int main(int argc, char **argv)
{
    int found = 0;
    while (argc > 1 && found < LENGTH(scenarios) && strcmp(scenarios[found].name, argv[1]) != 0)
        found++;
    CHECK_THAT(argc > 1 && found < LENGTH(scenarios), "name a scenario");
    void (*run)(void) = scenarios[found].run;
    scenario_argument = argv[2];
    if (run == test_sessions) {
        run();
        return 0;
    }
    int wanted = run == test_threads ? MPI_THREAD_MULTIPLE : MPI_THREAD_SINGLE;
    int provided = 0;
    MPI_Init_thread(&argc, &argv, wanted, &provided);
    CHECK(provided >= wanted);
    MPI_Comm_rank(MPI_COMM_WORLD, &world_rank);
    MPI_Comm_size(MPI_COMM_WORLD, &world_size);
    if (world_rank == 1 && run == test_random) /* whose vectors would all fit the cache */
        hs_streaming_bytes = 10000;
    run();
    if (run != test_finalize)
        MPI_Finalize();
    return 0;
}
