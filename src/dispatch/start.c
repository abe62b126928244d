#include "dispatch/start.h"

#include "comm/budget.h"
#include "data/derived.h"
#include "data/lone.h"
#include "report/stats.h"
#include "selection/selection.h"
#include "settings/process.h"

#include <pthread.h>
#include <stdlib.h>

static bool started;
static bool forked; /* a child must not report again */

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
    hs_keyval_hold(&hs_type_keyval);
    if (!PMPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, report_at_finalize, &key, NULL)) {
        PMPI_Comm_set_attr(MPI_COMM_WORLD, key, NULL);
        PMPI_Comm_free_keyval(&key);
    }
}

static void start(void)
{
    hs_process_read_settings();
    if (hs_world_exists())
        start_in_world();
    hs_budget_start();
    hs_kernels_start();
    hs_predefined_types_start();
    hs_process_identify_host();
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
    if (finalized)
        hs_process_read_settings();
    if (started || finalized)
        hs_stats_report();
}
