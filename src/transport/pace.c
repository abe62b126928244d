#include "transport/pace.h"

#define SMALLEST_TIMED_CALL (64 * HS_KIB)
#define SECONDS_PER_SEGMENT 0.8e-3
#define SMALLEST_SEGMENT (16 * HS_KIB)
#define FAST_BYTES_PER_SECOND 150e6 /* more than gigabit Ethernet carries */

static bool is_timed(const hs_pace *pace, size_t bytes)
{
    return !pace->known_fast && bytes >= SMALLEST_TIMED_CALL;
}

/* Waiting for late ranks makes a rate too low, never too high, so the highest one counts. */
static void agree(hs_pace *pace, MPI_Comm comm)
{
    double rate = pace->best_rate;
    if (PMPI_Allreduce(MPI_IN_PLACE, &rate, 1, MPI_DOUBLE, MPI_MAX, comm))
        return;
    size_t segment = SMALLEST_SEGMENT;
    pace->best_rate = 0;
    pace->known_fast = rate >= FAST_BYTES_PER_SECOND;
    while (!pace->known_fast && (double)(2 * segment) <= rate * SECONDS_PER_SEGMENT)
        segment *= 2;
    pace->slow_segment = pace->known_fast ? 0 : segment;
}

void hs_pace_begin(hs_pace *pace, MPI_Comm comm, size_t bytes)
{
    if (!is_timed(pace, bytes))
        return;
    if (pace->calls > 0 && (pace->calls & (pace->calls - 1)) == 0)
        agree(pace, comm);
    pace->calls++;
    pace->received = 0;
    pace->start = PMPI_Wtime();
}

void hs_pace_end(hs_pace *pace, size_t bytes)
{
    if (!is_timed(pace, bytes))
        return;
    double rate = (double)pace->received / (PMPI_Wtime() - pace->start + 1e-9);
    pace->best_rate = rate > pace->best_rate ? rate : pace->best_rate;
}
