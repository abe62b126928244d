#include "job/progress.h"

#include <sys/resource.h>

#define STEPS_PER_PROGRESS 16
#define STEPS_PER_SLOW_PROGRESS 256
#define MOST_TICKS_PER_PROGRESS (50000 * HS_TICKS_PER_MICROSECOND)

static int report_nothing(void *state, MPI_Status *status)
{
    (void)state;
    status->MPI_ERROR = MPI_SUCCESS;
    return MPI_SUCCESS;
}

static int free_nothing(void *state)
{
    (void)state;
    return MPI_SUCCESS;
}

static int cancel_nothing(void *state, int complete)
{
    (void)state, (void)complete;
    return MPI_SUCCESS;
}

static void note_drive(hs_progress *progress)
{
    progress->drives++;
    if (progress->steps_left < STEPS_PER_PROGRESS)
        progress->steps_left = STEPS_PER_PROGRESS;
}

void hs_progress_drive(hs_progress *progress)
{
    int complete = 0;
    if (HS_UNLIKELY(!progress->started))
        progress->started = !PMPI_Grequest_start(report_nothing, free_nothing, cancel_nothing, NULL,
                                                 &progress->request);
    if (progress->started)
        PMPI_Test(&progress->request, &complete, MPI_STATUS_IGNORE);
    note_drive(progress);
}

/* Since this was last asked. */
static bool has_lost_core(hs_progress *progress)
{
    struct rusage usage;
    long before = progress->switches;
    if (!getrusage(RUSAGE_THREAD, &usage))
        progress->switches = usage.ru_nivcsw;
    return progress->switches != before;
}

/* An idle host may yield a shared core, and then the whole collective waits for a turn of all other
 * ranks. So such drives are rarer, and due at round times, at which all ranks lose the same turn.
 */
static uint64_t due_on_shared_core(uint64_t now, uint64_t cost)
{
    uint64_t pause = hs_min(128 * cost, MOST_TICKS_PER_PROGRESS / 3);
    uint64_t below_grid = UINT64_MAX >> __builtin_clzll(pause);
    return (now + pause) | below_grid;
}

void hs_progress_drive_when_due(hs_progress *progress)
{
    uint64_t start = hs_ticks();
    hs_progress_drive(progress);
    uint64_t end = hs_ticks();
    uint64_t cost = end > start ? end - start : 0; /* two cores' clocks may differ */
    progress->due = end + hs_min(HS_TICKS_PER_PROGRESS + 32 * cost, MOST_TICKS_PER_PROGRESS);
    if (cost <= HS_TICKS_OF_SLOW_PROGRESS)
        return;
    progress->steps_left = STEPS_PER_SLOW_PROGRESS;
    if (has_lost_core(progress))
        progress->due = due_on_shared_core(end, cost);
}

void hs_progress_postpone(hs_progress *progress)
{
    note_drive(progress);
    progress->due = hs_max(progress->due, hs_ticks() + HS_TICKS_PER_PROGRESS);
}

void hs_progress_end(hs_progress *progress)
{
    if (progress->started) {
        PMPI_Grequest_complete(progress->request);
        PMPI_Request_free(&progress->request);
    }
    progress->started = false;
}
