#include "job/progress.h"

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

/* Where cores are shared the host may yield, and then each time costs a turn of all other ranks. */
void hs_progress_drive_when_due(hs_progress *progress)
{
    uint64_t start = hs_ticks();
    hs_progress_drive(progress);
    uint64_t end = hs_ticks();
    if (end - start > HS_TICKS_OF_SLOW_PROGRESS)
        progress->steps_left = STEPS_PER_SLOW_PROGRESS;
    progress->due =
        end + hs_min(HS_TICKS_PER_PROGRESS + 32 * (end - start), MOST_TICKS_PER_PROGRESS);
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
