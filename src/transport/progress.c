#include "transport/progress.h"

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

void hs_progress_drive(hs_progress *progress)
{
    int complete = 0;
    if (HS_UNLIKELY(!progress->started))
        progress->started = !PMPI_Grequest_start(report_nothing, free_nothing, cancel_nothing, NULL,
                                                 &progress->request);
    if (progress->started)
        PMPI_Test(&progress->request, &complete, MPI_STATUS_IGNORE);
    progress->steps = 0;
    progress->last = hs_ticks();
}

void hs_progress_end(hs_progress *progress)
{
    if (progress->started) {
        PMPI_Grequest_complete(progress->request);
        PMPI_Request_free(&progress->request);
    }
    progress->started = false;
}
