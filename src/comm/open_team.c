/* Gives the ranks of each host a shared segment. This takes none of the host MPI's contexts. */
#include "comm/budget.h"
#include "comm/comm.h"
#include "transport/segment.h"

#include <stdlib.h>
#include <unistd.h>

static size_t segment_bytes(const hs_team *team)
{
    return (size_t)team->size * sizeof(hs_mailbox);
}

static void release(hs_team *team)
{
    if (team->mailboxes)
        hs_segment_detach((char *)team->mailboxes, segment_bytes(team));
    free(team->spare);
    *team = (hs_team){0};
}

static hs_reason attach(hs_comm *comm, hs_ticket *tickets)
{
    hs_team *team = &comm->team;
    hs_ticket own = {.descriptor = -1};
    if (team->rank == 0 && team->size > 1)
        own = hs_segment_create(segment_bytes(team));
    int error =
        PMPI_Allgather(&own, sizeof own, MPI_BYTE, tickets, sizeof own, MPI_BYTE, comm->user);
    if (!error && team->size > 1) {
        int creator = hs_host_member(&comm->placement, comm->placement.host, 0);
        team->mailboxes = (hs_mailbox *)hs_segment_attach(&tickets[creator], segment_bytes(team),
                                                          (size_t)team->rank * sizeof(hs_mailbox),
                                                          sizeof(hs_mailbox));
    }
    bool attached = team->mailboxes || team->size == 1;
    hs_reason reason = hs_comm_agree(comm, attached ? HS_ROUTED : HS_REASON_NO_SHARED_MEMORY);
    hs_segment_withdraw(&own);
    return reason;
}

hs_reason hs_team_open(hs_comm *comm)
{
    int size = comm->placement.local_size;
    comm->team = (hs_team){.rank = comm->placement.local_rank,
                           .size = size,
                           .error = &comm->error,
                           .trade_side = comm->placement.local_rank,
                           .cell_bytes = hs_team_cell_bytes(size),
                           .spare = aligned_alloc(HS_CACHE_LINE, 2 * HS_LONGEST_MESSAGE),
                           .progress_comm = comm->user,
                           .progress_rank = comm->rank,
                           .crowded = size > sysconf(_SC_NPROCESSORS_ONLN)};
    hs_ticket *tickets = calloc((size_t)comm->size, sizeof *tickets);
    bool allowed = hs_budget_take(HS_BUDGET_TEAMS, 1);
    hs_reason own = tickets && comm->team.spare ? HS_ROUTED : HS_REASON_NO_MEMORY;
    hs_reason reason = hs_comm_agree(comm, allowed ? own : HS_REASON_CAP);
    if (!reason && tickets)
        reason = attach(comm, tickets);
    free(tickets);
    if (reason) {
        release(&comm->team);
        hs_budget_return(HS_BUDGET_TEAMS, allowed);
    }
    return reason;
}

void hs_team_close(hs_comm *comm)
{
    release(&comm->team);
    hs_budget_return(HS_BUDGET_TEAMS, 1);
}
