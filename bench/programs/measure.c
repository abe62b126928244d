#include "measure.h"

#include <halfskip.h>

/* Enough for a stream to settle, in about the same time whatever the size and the ranks. */
static int calls_in_a_row(const hs_workload *workload)
{
    if (!workload->spec.back_to_back)
        return 1;
    size_t most = hs_max(400 / (size_t)workload->size, 20);
    return (int)hs_min(most, 2 + HS_MIB / (workload->spec.bytes + 1));
}

/* The second barrier keeps one rank's checking off the core that another's call still needs.
 * Without `wrong`, the buffers stay as the last call left them. */
static double time_call(hs_workload *workload, hs_contender side, uint64_t *wrong)
{
    int calls = calls_in_a_row(workload);
    if (wrong)
        hs_workload_refill(workload);
    PMPI_Barrier(workload->comm);
    double start = MPI_Wtime();
    for (int i = 0; i < calls; i++)
        hs_workload_call(workload, side == HS_HOST);
    double seconds = MPI_Wtime() - start;
    PMPI_Barrier(workload->comm);
    if (wrong)
        wrong[side] += hs_workload_wrong_values(workload);
    return seconds / calls;
}

/* Returns the time that a pair takes. */
static double warm_up(hs_workload *workload, hs_effort effort, uint64_t *wrong)
{
    double pair_seconds = effort.seconds;
    for (int i = 0; i < effort.warm_ups; i++) {
        double start = MPI_Wtime();
        time_call(workload, HS_OWN, wrong);
        time_call(workload, HS_HOST, wrong);
        pair_seconds = MPI_Wtime() - start;
    }
    PMPI_Allreduce(MPI_IN_PLACE, &pair_seconds, 1, MPI_DOUBLE, MPI_MAX, workload->comm);
    return pair_seconds;
}

static int pairs_within(hs_effort effort, double pair_seconds)
{
    double pairs = effort.seconds / (pair_seconds + 1e-9);
    pairs = pairs < effort.least_pairs ? effort.least_pairs : pairs;
    return pairs < HS_MOST_PAIRS ? (int)pairs : HS_MOST_PAIRS;
}

typedef struct {
    hs_workload *workload;
    uint64_t wrong[2];
} session;

static double take_turn(void *context, hs_contender side)
{
    session *s = context;
    if (!s->workload->spec.unchanged)
        return time_call(s->workload, side, s->wrong);
    time_call(s->workload, side, NULL); /* leaves the caches as a loop of this side's calls would */
    return time_call(s->workload, side, NULL);
}

hs_result hs_measure_workload(hs_workload *workload, hs_effort effort)
{
    static double room[3 * HS_MOST_PAIRS];
    session s = {.workload = workload};
    hs_result result = {.pair_seconds = warm_up(workload, effort, s.wrong)};
    result.pairs = pairs_within(effort, result.pair_seconds);
    result.times = hs_compare(workload->comm, result.pairs, take_turn, &s, room);
    if (workload->spec.unchanged) {
        time_call(workload, HS_OWN, s.wrong);
        time_call(workload, HS_HOST, s.wrong);
    }
    PMPI_Allreduce(MPI_IN_PLACE, s.wrong, 2, MPI_UINT64_T, MPI_SUM, workload->comm);
    result.wrong = s.wrong[HS_OWN];
    result.host_wrong = s.wrong[HS_HOST];
    result.algorithm = halfskip_last_algorithm(workload->comm);
    return result;
}
