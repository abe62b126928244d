#include "dispatch/process.h"

#include "comm/budget.h"
#include "data/lone.h"
#include "dispatch/context.h"
#include "dispatch/stats.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

hs_process_state hs_process;
static bool started;
static bool forked; /* a child must not report again */

/* For programs that use only sessions, and for those whose MPI has ended. */
static int rank_from_launcher(void)
{
    static const char *const names[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK",
                                        "SLURM_PROCID"};
    for (size_t i = 0; i < HS_LENGTH(names); i++) {
        const char *value = getenv(names[i]);
        if (value)
            return (int)strtol(value, NULL, 10);
    }
    return 0;
}

/* Names alone can repeat on different machines, and kernels can be shared by separate hosts. */
static uint64_t identify_host(void)
{
    char name[MPI_MAX_PROCESSOR_NAME] = "";
    char boot[64] = "";
    int length = 0;
    PMPI_Get_processor_name(name, &length);
    int descriptor = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
    if (descriptor >= 0) {
        if (read(descriptor, boot, sizeof boot - 1) < 0)
            boot[0] = 0;
        close(descriptor);
    }
    return hs_hash_bytes(hs_hash_bytes(HS_HASH_SEED, name, strlen(name)), boot, strlen(boot));
}

static int report_at_finalize(MPI_Comm comm, int key, void *value, void *extra)
{
    (void)comm, (void)key, (void)value, (void)extra;
    hs_stats_report();
    return MPI_SUCCESS;
}

/* MPI_COMM_WORLD loses its attributes after MPI_COMM_SELF, whose callbacks may still make calls.
 * Not every host deletes them, which leaves the report to the destructor below. */
static void start_in_world(void)
{
    int key = MPI_KEYVAL_INVALID;
    hs_keyval_hold(&hs_context_keyval);
    hs_keyval_hold(&hs_type_keyval);
    if (!PMPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, report_at_finalize, &key, NULL)) {
        PMPI_Comm_set_attr(MPI_COMM_WORLD, key, NULL);
        PMPI_Comm_free_keyval(&key);
    }
}

static void read_settings(void)
{
    hs_settings *settings = &hs_process.settings;
    hs_settings_read(settings, hs_process.rank == 0);
    hs_process.counts_calls = settings->stats || *settings->stats_file;
}

static void start(void)
{
    hs_process.rank = rank_from_launcher();
    if (hs_world_exists()) {
        PMPI_Comm_rank(MPI_COMM_WORLD, &hs_process.rank);
        start_in_world();
    }
    read_settings();
    hs_parse_error error;
    hs_rules_parse(hs_default_rules, &hs_process.default_rules, &error);
    hs_budget_start();
    hs_kernels_start();
    hs_predefined_types_start();
    hs_process.host = identify_host();
    hs_process.may_use_gpu = !hs_process.settings.host_buffers && hs_gpu_buffers_possible();
    hs_process.tolerates_faults = hs_job_tolerates_faults();
    started = true;
}

void hs_process_start(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start);
}

static void note_fork(void)
{
    forked = true;
}

__attribute__((constructor)) static void at_load(void)
{
    pthread_atfork(NULL, NULL, note_fork);
}

/* An MPI program that made no collective call still reports, to show that the preload took.
 * Shells and launchers stay silent. */
__attribute__((destructor)) static void at_exit(void)
{
    if (forked)
        return;
    int finalized = 0;
    if (!started && (getenv("HALFSKIP_STATS") || getenv("HALFSKIP_STATS_FILE")))
        PMPI_Finalized(&finalized);
    if (finalized) {
        hs_process.rank = rank_from_launcher();
        read_settings();
    }
    if (started || finalized)
        hs_stats_report();
}
