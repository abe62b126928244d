#include "dispatch/start.h"

#include "job/budget.h"
#include "learning/learnt_file.h"
#include "report/stats.h"
#include "report/summary.h"
#include "selection/selection.h"
#include "settings/process.h"

#include <pthread.h>
#include <stdlib.h>

static atomic_bool started;
bool hs_is_forked_child;

static void start(void)
{
    hs_process_read_settings();
    hs_budget_start();
    hs_kernels_start();
    hs_predefined_types_start();
    hs_process_identify_host();
    hs_process.may_use_gpu = !hs_process.settings.host_buffers && hs_gpu_buffers_possible();
    hs_process.tolerates_faults = hs_job_tolerates_faults();
    hs_process.uncountable = hs_uncountable_part_of_host();
    if (hs_process.rank == 0 && *hs_process.settings.learnt_file)
        hs_learnt_file_load(hs_process.settings.learnt_file);
    started = true;
}

void hs_process_start(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start);
}

void hs_process_report(void)
{
    hs_learnt_file_save();
    if (started)
        hs_stats_report();
}

/* A child that was forked earlier may yet become the MPI process. */
static void note_fork(void)
{
    int initialized = 0;
    PMPI_Initialized(&initialized);
    hs_is_forked_child = started || initialized;
}

__attribute__((constructor)) static void at_load(void)
{
    hs_summary_start();
    pthread_atfork(NULL, NULL, note_fork);
}

/* An MPI program that made no collective call still reports, to show that the preload took.
 * Shells and launchers stay silent, and so does an API library whose calls the shim has taken. */
__attribute__((destructor)) static void at_exit(void)
{
    if (hs_is_forked_child)
        return;
    int finalized = 0;
    if (!started && hs_has_shim && (getenv("HALFSKIP_STATS") || getenv("HALFSKIP_STATS_FILE")))
        PMPI_Finalized(&finalized);
    if (finalized)
        hs_process_read_settings();
    hs_learnt_file_save();
    if (started || finalized)
        hs_stats_report();
}
