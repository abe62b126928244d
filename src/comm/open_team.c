/* Gives the ranks of each host a team. This takes none of the host MPI's contexts. */
#include "comm/comm.h"

#include <stdlib.h>

static const hs_seat *seat_of(const hs_offers *offers, int rank)
{
    return (const hs_seat *)((const char *)offers->memory + (size_t)rank * (size_t)offers->bytes);
}

/* Whether the ranks of one host offer seats in the same pool. */
static bool have_met(const hs_placement *placement, const hs_offers *offers, int host)
{
    uint64_t pool = seat_of(offers, hs_host_member(placement, host, 0))->pool;
    for (int i = 1; i < hs_host_size(placement, host); i++)
        if (!pool || seat_of(offers, hs_host_member(placement, host, i))->pool != pool)
            return false;
    return true;
}

/* A rank that is alone on its host needs no seat. */
static hs_reason judge(const hs_placement *placement, const hs_offers *offers, bool *strangers)
{
    hs_reason reason = HS_ROUTED;
    *strangers = false;
    for (int host = 0; host < placement->hosts; host++) {
        int size = hs_host_size(placement, host);
        bool met = have_met(placement, offers, host);
        *strangers |= !met;
        for (int i = 0; met && size > 1 && i < size; i++)
            reason = hs_worse_reason(reason,
                                     seat_of(offers, hs_host_member(placement, host, i))->refusal);
    }
    return reason;
}

static hs_team sit_down(hs_comm *comm, hs_slot **slot, const hs_offers *offers)
{
    const hs_placement *placement = &comm->placement;
    hs_team team = {.size = 1};
    if (placement->local_size == 1) {
        hs_slot_return(*slot, NULL);
        *slot = NULL;
    } else {
        for (int i = 0; i < placement->local_size; i++)
            hs_slot_meet(*slot, i, seat_of(offers, hs_host_member(placement, placement->host, i)));
        team = hs_slot_team(*slot, placement->local_rank, placement->local_size);
    }
    team.error = &comm->error;
    team.progress = comm->progress;
    return team;
}

hs_seat hs_team_offer(hs_comm *comm)
{
    hs_seat seat = {0};
    if (comm->size > 1)
        comm->slot = hs_slot_take(NULL, &seat);
    if (comm->slot)
        seat.refusal = (uint16_t)hs_tables_allocate(comm);
    return seat;
}

void hs_team_accept(hs_comm *comm, const hs_offers *offers)
{
    bool strangers = true;
    if (offers && comm->placement.per_host > 1)
        comm->refusals[HS_TEAM] = judge(&comm->placement, offers, &strangers);
    /* A rank that is alone on its host may have offered nothing, and so have no tables yet. */
    for (int host = 0; !strangers && host < comm->placement.hosts; host++) {
        const hs_seat *first = seat_of(offers, hs_host_member(&comm->placement, host, 0));
        strangers = !first->pool || first->refusal;
    }
    if (!strangers && !comm->refusals[HS_TEAM]) {
        comm->team = sit_down(comm, &comm->slot, offers);
        comm->ready |= HS_NEEDS_TEAM;
        return;
    }
    hs_slot_return(comm->slot, NULL);
    comm->slot = NULL;
    hs_tables_free(comm);
}

/* Collective. Only a host whose ranks have not met makes a pool. */
static hs_reason make_pool(hs_comm *comm, bool needed, hs_pool **pool)
{
    const hs_placement *placement = &comm->placement;
    hs_ticket own = {.descriptor = -1};
    hs_offers all = hs_offers_open(comm, sizeof own);
    if (needed && placement->local_rank == 0)
        own = hs_pool_create(placement->local_size);
    hs_reason reason = hs_worse_reason(hs_offers_exchange(comm, &all, &own), all.refusal);
    if (!reason && needed)
        reason =
            hs_pool_attach((hs_ticket *)all.memory + hs_host_member(placement, placement->host, 0),
                           placement->local_rank, placement->local_size, pool);
    hs_offers_close(&all);
    reason = hs_comm_agree(comm, reason);
    hs_segment_withdraw(&own);
    return reason;
}

/* Collective. If some ranks are `strangers`, there is no team yet. */
static hs_reason try_seats(hs_comm *comm, hs_pool *pool, hs_slot **slot, hs_team *team,
                           bool *strangers, bool *strangers_here)
{
    hs_seat own = {0};
    hs_offers all = hs_offers_open(comm, sizeof own);
    *slot = comm->placement.local_size > 1 ? hs_slot_take(pool, &own) : NULL;
    hs_reason reason = hs_comm_agree(comm, all.refusal);
    if (!reason)
        reason = hs_offers_exchange(comm, &all, &own);
    if (!reason) {
        reason = judge(&comm->placement, &all, strangers);
        *strangers_here = !have_met(&comm->placement, &all, comm->placement.host);
    }
    if (!reason && !*strangers) {
        *team = sit_down(comm, slot, &all);
    } else {
        hs_slot_return(*slot, NULL);
        *slot = NULL;
    }
    hs_offers_close(&all);
    return reason;
}

static hs_reason form_team(hs_comm *comm, hs_slot **slot, hs_team *team)
{
    bool strangers = false;
    bool here = false;
    hs_pool *pool = NULL;
    hs_reason reason = try_seats(comm, NULL, slot, team, &strangers, &here);
    if (reason || !strangers)
        return reason;
    reason = make_pool(comm, here, &pool);
    if (!reason)
        reason = try_seats(comm, pool, slot, team, &strangers, &here);
    if (!reason && strangers) /* another thread has changed the pool that is kept */
        reason = HS_REASON_NO_SHARED_MEMORY;
    if (!reason && pool)
        hs_pool_keep(pool);
    hs_pool_release(pool);
    return reason;
}

hs_reason hs_team_open(hs_comm *comm)
{
    hs_reason reason = form_team(comm, &comm->slot, &comm->team);
    hs_slot *slot = NULL;
    hs_team team;
    if (!reason && hs_lobby_wanted(comm) && !form_team(comm, &slot, &team))
        hs_lobby_open(slot, &team);
    return reason;
}

void hs_team_close(hs_comm *comm)
{
    hs_slot_return(comm->slot, &comm->team);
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
