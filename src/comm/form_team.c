/* Forming a team: how the ranks of each machine come to have each other's mailboxes.
 *
 * Notation. Each process owns a segment of shared memory, with mailboxes in numbered slots. A
 * mailbox's address is its segment and slot, and it names the last team that the mailbox was in.
 *
 *     1. take      each rank takes a free mailbox of its own                  (local)
 *     2. gather    all learn all addresses, in the handshake's allgather      (host collective)
 *     3. map       each maps those of its machine that it has not yet mapped  (local)
 *     4. agree     all learn whether any mapping has failed                   (host collective)
 *     ...          steps, as in shm/team.h
 *     5. leave     each adds 1 to the `departures` in every peer's mailbox    (local)
 *
 * Example: ranks A, B and C form a team with their slots 0, and leave it. If A and B then form
 * one with the same slots, both addresses name that last team. So they have mapped each other,
 * nothing can fail, and step 4 is left out. If A brings slot 1, it is not.
 *
 * In step 3 a rank opens its peers' segments through /proc. If step 4 finds one out of reach, as in
 * another container, the ranks send each other their descriptors, and repeat both steps once.
 *
 * Invariants, and the ordering that each rests on:
 * 1. All ranks of the communicator get a team, or none does. Whether step 4 happens follows from
 *    the gathered addresses alone.
 * 2. Nobody touches a peer's mailbox before step 4, so after a failure it is free at once.
 * 3. An owner clears a mailbox only when all peers have left. They count their departure with
 *    release after their last access, and it loads the count with acquire.
 * 4. Peers see a cleared mailbox: it is cleared before step 2, whose messages order that.
 * 5. A slot keeps the mappings of its last team, so that naming that team stays true.
 *
 * None of this takes one of the host MPI's contexts. */
#include "comm/comm.h"

#include "shm/courier.h"

#include <unistd.h>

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

static hs_reason map_own_host(const hs_comm *comm, const records_of_host *own)
{
    int size = comm->placement.local_size;
    return size > 1 ? hs_slot_map_team(comm->slot, size, address_of, own) : HS_ROUTED;
}

static void take_deliveries(const hs_courier *courier, const records_of_host *own)
{
    for (int from = -1, descriptor; (descriptor = hs_courier_receive(courier, &from)) >= 0;
         close(descriptor))
        if (from >= 0 && from < own->placement->local_size)
            hs_slot_offer(address_of(own, from), descriptor);
}

/* Collective. A socket holds only a few descriptors, so this may take several rounds. */
static void swap_descriptors(const hs_comm *comm, const records_of_host *own)
{
    const hs_placement *placement = &comm->placement;
    int size = placement->local_size;
    hs_courier courier = size > 1 ? hs_courier_open() : (hs_courier){.descriptor = -1};
    hs_records names;
    hs_reason pending = hs_allgather_records(comm, &names, &courier.name, sizeof courier.name)
                            ? HS_ROUTED
                            : HS_REASON_OUT_OF_REACH;
    for (int round = 0, distance = 1;
         pending == HS_REASON_OUT_OF_REACH && round < 2 * placement->per_host; round++) {
        for (; distance < size; distance++) {
            int to = hs_host_member(placement, placement->host,
                                    hs_rank_after(placement->local_rank, distance, size));
            if (hs_courier_send(&courier, hs_record_of(&names, to), placement->local_rank) ==
                HS_TRY_AGAIN)
                break;
        }
        pending = hs_comm_agree(comm, distance < size ? HS_REASON_OUT_OF_REACH : HS_ROUTED);
        take_deliveries(&courier, own);
    }
    hs_courier_close(&courier);
    hs_records_free(&names);
}

/* The same after step 4 has found a segment out of reach. */
static hs_reason map_by_courier(const hs_comm *comm, const records_of_host *own)
{
    swap_descriptors(comm, own);
    hs_reason reason = map_own_host(comm, own);
    for (int i = 0; reason == HS_REASON_OUT_OF_REACH && i < comm->placement.local_size; i++)
        hs_slot_offer(address_of(own, i), -1);
    return hs_comm_agree(comm,
                         reason == HS_REASON_OUT_OF_REACH ? HS_REASON_NOTHING_SHARED : reason);
}

static hs_reason map_team(const hs_comm *comm, const hs_records *records)
{
    records_of_host own = {&comm->placement, records, comm->placement.host};
    bool all_have_met = true;
    hs_reason reason = survey(&comm->placement, records, &all_have_met);
    if (reason)
        return reason;
    reason = map_own_host(comm, &own);
    reason = all_have_met ? reason : hs_comm_agree(comm, reason);
    return reason == HS_REASON_OUT_OF_REACH ? map_by_courier(comm, &own) : reason;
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
