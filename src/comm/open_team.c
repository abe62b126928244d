/* Gives the ranks of each host a team, in one way: every rank offers a free mailbox in the
 * handshake, maps those of its peers, and all agree on whether that has worked. This takes none of
 * the host MPI's contexts. */
#include "comm/comm.h"

hs_mailbox_offer hs_team_offer(hs_comm *comm)
{
    hs_mailbox_offer offer = {0};
    if (comm->size > 1)
        comm->slot = hs_slot_take(&offer);
    return offer;
}

static const hs_mailbox_offer *offer_of(const hs_comm *comm, const hs_offers *offers, int host,
                                        int local_rank)
{
    return hs_offer_of(offers, hs_host_member(&comm->placement, host, local_rank));
}

/* A rank that is alone on its host needs no mailbox. */
static hs_reason worst_refusal(const hs_comm *comm, const hs_offers *offers)
{
    hs_reason reason = HS_ROUTED;
    for (int host = 0; host < comm->placement.hosts; host++) {
        int size = hs_host_size(&comm->placement, host);
        for (int i = 0; size > 1 && i < size; i++)
            reason = hs_worse_reason(reason, offer_of(comm, offers, host, i)->refusal);
    }
    return reason;
}

static hs_reason map_peers(const hs_comm *comm, const hs_offers *offers)
{
    int size = comm->placement.local_size;
    hs_reason reason = HS_ROUTED;
    for (int i = 0; size > 1 && i < size && !reason; i++)
        reason =
            hs_slot_add_peer(comm->slot, offer_of(comm, offers, comm->placement.host, i), size);
    return reason;
}

void hs_team_form(hs_comm *comm, const hs_offers *offers)
{
    hs_reason reason = offers ? worst_refusal(comm, offers) : HS_REASON_NO_SHARED_MEMORY;
    if (!reason && comm->placement.per_host > 1)
        reason = hs_comm_agree(comm, map_peers(comm, offers));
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
