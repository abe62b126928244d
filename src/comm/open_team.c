/* Gives the ranks of each host a shared segment. This takes none of the host MPI's contexts. */
#include "comm/budget.h"
#include "comm/comm.h"

#include <stdlib.h>
#include <unistd.h>

static size_t segment_bytes(const hs_team *team)
{
    return (size_t)team->size * sizeof(hs_mailbox);
}

static void release(hs_comm *comm)
{
    hs_segment_detach(&comm->segment);
    free(comm->team.spare);
    comm->segment = (hs_segment){0};
    comm->team = (hs_team){0};
}

/* The address space is counted whole, peers' mailboxes too. */
static bool take_budgets(const hs_team *team)
{
    if (!hs_budget_take(HS_BUDGET_TEAMS, 1))
        return false;
    bool allowed = hs_budget_take(HS_BUDGET_MAPPED, segment_bytes(team));
    hs_budget_return(HS_BUDGET_TEAMS, !allowed);
    return allowed;
}

static void return_budgets(const hs_team *team)
{
    hs_budget_return(HS_BUDGET_TEAMS, 1);
    hs_budget_return(HS_BUDGET_MAPPED, segment_bytes(team));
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
        comm->segment =
            hs_segment_attach(&tickets[creator], segment_bytes(team),
                              (size_t)team->rank * sizeof(hs_mailbox), sizeof(hs_mailbox));
        team->mailboxes = (hs_mailbox *)comm->segment.memory;
        team->reading_offset = comm->segment.reading_offset;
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
                           .progress = &comm->progress,
                           .crowded = size > sysconf(_SC_NPROCESSORS_ONLN)};
    hs_ticket *tickets = calloc((size_t)comm->size, sizeof *tickets);
    bool allowed = take_budgets(&comm->team);
    hs_reason own = tickets && comm->team.spare ? HS_ROUTED : HS_REASON_NO_MEMORY;
    hs_reason reason = hs_comm_agree(comm, allowed ? own : HS_REASON_CAP);
    if (!reason && tickets)
        reason = attach(comm, tickets);
    free(tickets);
    if (reason && allowed)
        return_budgets(&comm->team);
    if (reason)
        release(comm);
    return reason;
}

void hs_team_close(hs_comm *comm)
{
    return_budgets(&comm->team);
    release(comm);
}
