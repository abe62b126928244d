/* Gives the ranks of each host a team, in one way: every rank names a free mailbox in the
 * handshake, maps those of its peers, and unless it cannot fail, all agree on whether that has
 * worked. This takes none of the host MPI's contexts. */
#include "comm/comm.h"

hs_mailbox_address hs_team_reserve(hs_comm *comm)
{
    hs_mailbox_address address = {0};
    if (comm->size > 1)
        comm->slot = hs_slot_take(&address);
    return address;
}

typedef struct {
    const hs_placement *placement;
    const hs_records *records;
    int host;
} records_of_host;

static const hs_mailbox_address *address_of(const void *context, int local_rank)
{
    const records_of_host *of = context;
    return hs_record_of(of->records, hs_host_member(of->placement, of->host, local_rank));
}

/* The same on all ranks. One that is alone on its host needs no mailbox. */
static hs_reason survey(const hs_placement *placement, const hs_records *records,
                        bool *all_have_met)
{
    hs_reason reason = HS_ROUTED;
    for (records_of_host of = {placement, records, 0}; of.host < placement->hosts; of.host++) {
        int size = hs_host_size(placement, of.host);
        uint64_t last_team = address_of(&of, 0)->last_team;
        for (int i = 0; size > 1 && i < size; i++) {
            reason = hs_worse_reason(reason, address_of(&of, i)->refusal);
            *all_have_met &= last_team && address_of(&of, i)->last_team == last_team;
        }
    }
    return reason;
}

static hs_reason map_team(const hs_comm *comm, const hs_records *records)
{
    const hs_placement *placement = &comm->placement;
    bool all_have_met = true;
    hs_reason reason = survey(placement, records, &all_have_met);
    if (reason)
        return reason;
    if (placement->local_size > 1)
        reason = hs_slot_map_team(comm->slot, placement->local_size, address_of,
                                  &(records_of_host){placement, records, placement->host});
    return all_have_met ? reason : hs_comm_agree(comm, reason);
}

void hs_team_form(hs_comm *comm, const hs_records *records)
{
    hs_reason reason = records ? map_team(comm, records) : HS_REASON_NO_SHARED_MEMORY;
    if (reason || comm->placement.local_size == 1) {
        hs_slot_withdraw(comm->slot);
        comm->slot = NULL;
    }
    comm->team_refusal = reason;
    comm->team =
        comm->slot ? hs_slot_team(comm->slot, comm->placement.local_rank) : (hs_team){.size = 1};
    comm->team.error = &comm->error;
    comm->team.progress = comm->progress;
}

static void touch(const void *start, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += 4096)
        (void)((const volatile char *)start)[at];
}

/* Beyond its own group a rank meets mostly homes, which lie at multiples of eight. */
void hs_comm_touch_mailboxes(hs_comm *comm)
{
    const hs_team *team = &comm->team;
    for (int rank = 0; team->size > 1 && rank < team->size; rank++) {
        const hs_groups *groups = hs_comm_groups(comm);
        int position = groups->positions[rank];
        if (!hs_group_holds(&groups->path[groups->depth - 1], position) && position % HS_SMALL_TEAM)
            continue;
        touch(team->mailboxes[rank], offsetof(hs_mailbox, banks));
        for (size_t bank = 0; bank < 2; bank++)
            touch(team->mailboxes[rank]->banks + bank * team->bank_bytes, HS_TREE_BYTES);
    }
}
