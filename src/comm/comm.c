#include "comm/comm.h"

#include "job/budget.h"

#include <stdlib.h>

/* Collective: all ranks get their memory, or none does. */
static hs_reason allocate_agreed(const hs_comm *comm, size_t bytes, size_t charge, char **memory)
{
    bool allowed = hs_budget_take(HS_BUDGET_BYTES, charge);
    *memory = allowed ? aligned_alloc(HS_CACHE_LINE, hs_round_up(bytes, HS_CACHE_LINE)) : NULL;
    hs_reason own = *memory ? HS_ROUTED : HS_REASON_NO_MEMORY;
    hs_reason reason = hs_comm_agree(comm, allowed ? own : HS_REASON_CAP);
    if (reason) {
        free(*memory);
        hs_budget_return(HS_BUDGET_BYTES, allowed ? charge : 0);
    }
    return reason;
}

/* Scratch that lasts for a single call or trial does not count against the cap. */
static size_t scratch_charge(const hs_comm *comm, size_t bytes)
{
    return comm->is_in_trial || bytes > HS_LARGEST_CACHED_SCRATCH ? 0 : bytes;
}

static void free_scratch(hs_comm *comm)
{
    if (comm->scratch_bytes <= HS_FIRST_SCRATCH)
        return;
    free(comm->scratch);
    hs_budget_return(HS_BUDGET_BYTES, scratch_charge(comm, comm->scratch_bytes));
    comm->scratch = comm->tables.first_scratch;
    comm->scratch_bytes = HS_FIRST_SCRATCH;
}

/* Doubles, so that agreements are rare. A failure keeps what smaller calls have used so far. */
static hs_reason grow_scratch(hs_comm *comm, size_t needed)
{
    if (comm->scratch_refusal)
        return comm->scratch_refusal;
    size_t bytes = 4 * HS_KIB;
    while (bytes < hs_min(needed, HS_LARGEST_CACHED_SCRATCH))
        bytes *= 2;
    bytes = hs_max(bytes, needed);
    char *memory = NULL;
    comm->scratch_refusal = allocate_agreed(comm, bytes, scratch_charge(comm, bytes), &memory);
    if (comm->scratch_refusal)
        return comm->scratch_refusal;
    free_scratch(comm);
    comm->scratch = memory;
    comm->scratch_bytes = bytes;
    return HS_ROUTED;
}

hs_reason hs_comm_prepare(hs_comm *comm, unsigned needs, size_t scratch_bytes)
{
    if (needs & HS_NEEDS_TEAM && comm->team_refusal)
        return comm->team_refusal;
    if (needs & HS_NEEDS_LINK && !comm->has_link) {
        if (!comm->link_refusal)
            comm->link_refusal = hs_private_comm_open(comm);
        if (comm->link_refusal)
            return comm->link_refusal;
        comm->has_link = true;
    }
    return scratch_bytes > comm->scratch_bytes ? grow_scratch(comm, scratch_bytes) : HS_ROUTED;
}

hs_set_aside hs_comm_begin_trial(hs_comm *comm)
{
    hs_set_aside users = {comm->scratch, comm->scratch_bytes, comm->scratch_refusal, comm->error};
    comm->error = MPI_SUCCESS;
    comm->scratch = comm->tables.first_scratch;
    comm->scratch_bytes = HS_FIRST_SCRATCH;
    comm->is_in_trial = true;
    return users;
}

void hs_comm_end_trial(hs_comm *comm, hs_set_aside users)
{
    free_scratch(comm);
    comm->is_in_trial = false;
    comm->scratch = users.memory;
    comm->scratch_bytes = users.bytes;
    comm->scratch_refusal = users.refusal;
    comm->error = users.error;
}

bool hs_comm_trim(hs_comm *comm)
{
    bool trims = comm->scratch_bytes > HS_LARGEST_CACHED_SCRATCH;
    if (trims)
        free_scratch(comm);
    return trims;
}

void hs_comm_release(hs_comm *comm)
{
    hs_slot_leave(comm->slot, &comm->team);
    hs_link_close(comm);
    hs_tables_free(comm);
    free_scratch(comm);
    hs_staging_free(&comm->staging);
}

void hs_comm_free_host_objects(hs_comm *comm)
{
    hs_progress_end(&comm->own_progress);
    if (comm->owns_private_comm)
        PMPI_Comm_free(&comm->link.comm);
}

int hs_comm_raise(hs_comm *comm)
{
    int error = comm->error;
    comm->error = MPI_SUCCESS;
    hs_team_break(&comm->team);
    if (!comm->is_in_trial)
        PMPI_Comm_call_errhandler(comm->user, error);
    return error;
}
