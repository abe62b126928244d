/* Times the network, once: the first rank of each host sends to that of the next. */
#include "comm/comm.h"
#include "floating.h"

#define PROBE_BYTES (256 * HS_KIB)
#define TRIALS 3 /* the first also opens connections */
#define FASTEST 1e9

_Atomic size_t hs_known_mbits;

/* The slowest rank's time. One that came late would find its message waiting, so all line up. */
static double trial_seconds(hs_comm *comm)
{
    const hs_placement *placement = &comm->placement;
    int to = hs_rank_after(placement->host, 1, placement->hosts);
    int from = hs_rank_before(placement->host, 1, placement->hosts);
    hs_stream out = {hs_host_member(placement, to, 0), PROBE_BYTES, .memory = comm->scratch};
    hs_stream in = {hs_host_member(placement, from, 0), PROBE_BYTES,
                    .memory = comm->scratch + PROBE_BYTES};
    hs_exchange exchange;
    hs_exchange_begin(&exchange, &comm->link, (hs_segments){0, 0}, 0, &out, &in);
    hs_synchronize(comm->user);
    double start = PMPI_Wtime();
    if (placement->local_rank == 0)
        hs_exchange_finish(&exchange);
    double seconds = comm->link.down ? 0 : PMPI_Wtime() - start;
    hs_allreduce_max(comm->user, &seconds, 1, MPI_DOUBLE);
    return seconds;
}

static size_t measure(hs_comm *comm)
{
    double best = 1;
    memset(comm->scratch, 0, PROBE_BYTES);
    hs_link_next_call(&comm->link);
    for (int trial = 0; trial < TRIALS && best <= HS_SLOW_MBITS; trial++) {
        double mbits = 8e-6 * PROBE_BYTES / (trial_seconds(comm) + 1e-9);
        best = mbits > best ? mbits : best;
    }
    return (size_t)(best < FASTEST ? best : FASTEST);
}

size_t hs_comm_mbits(hs_comm *comm)
{
    if (comm->mbits == 0) {
        bool measurable =
            comm->placement.hosts > 1 && !hs_comm_prepare(comm, HS_NEEDS_LINK, 2 * PROBE_BYTES);
        uint64_t exceptions = hs_hide_exceptions();
        comm->mbits = measurable ? measure(comm) : (size_t)FASTEST;
        hs_restore_exceptions(exceptions);
        if (measurable)
            hs_known_mbits = comm->mbits;
    }
    return comm->mbits;
}
