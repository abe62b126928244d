#include "shm/mailboxes.h"

#include "job/budget.h"
#include "shm/topology.h"

#include <pthread.h>
#include <stdlib.h>

#define MOST_IDLE 8 /* that keep their memory */

typedef enum { EMPTY, IDLE, TAKEN, LEFT } slot_state;

struct hs_slot {
    slot_state state;
    hs_mapping *own;
    char *spare;
    hs_mailbox **mailboxes; /* of the last team, and behind them their mappings */
    hs_mapping **peers;
    int size, capacity;
    uint64_t last_team;
    hs_mailbox_use use;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* never held across an MPI call */
static hs_slot slots[2 * HS_MOST_MAILBOXES]; /* so that peers which are late to leave cost none */
static hs_slot *end = slots;                 /* of those that have ever been filled */
static int taken;

static size_t index_of(const hs_slot *slot)
{
    return (size_t)(slot - slots);
}

static void free_spare(hs_slot *slot)
{
    free(slot->spare);
    hs_budget_return(HS_BUDGET_BYTES, HS_SPARE_BYTES);
}

static hs_reason allocate_mailbox(hs_slot *slot)
{
    static int requests_before_retry;
    if (requests_before_retry > 0) {
        requests_before_retry--;
        return HS_REASON_NO_SHARED_MEMORY;
    }
    hs_segment_address segment = hs_own_segment();
    if (segment.descriptor >= 0) {
        hs_reason reason = hs_mapping_open(&segment, index_of(slot), &slot->own);
        if (reason ? reason != HS_REASON_OUT_OF_REACH
                   : hs_segment_allocate(index_of(slot) * HS_MAILBOX_STRIDE, HS_MAILBOX_STRIDE))
            return reason;
        if (!reason)
            hs_mapping_close(slot->own);
    }
    requests_before_retry = HS_REQUESTS_PER_RETRY;
    return HS_REASON_NO_SHARED_MEMORY;
}

static hs_reason fill(hs_slot *slot)
{
    if (!hs_budget_take(HS_BUDGET_BYTES, HS_SPARE_BYTES))
        return HS_REASON_CAP;
    slot->spare = aligned_alloc(HS_CACHE_LINE, HS_SPARE_BYTES);
    hs_reason reason = slot->spare ? allocate_mailbox(slot) : HS_REASON_NO_MEMORY;
    if (reason)
        free_spare(slot);
    else
        slot->own->mailbox->locality = hs_own_locality();
    return reason;
}

static void forget_team(hs_slot *slot)
{
    while (slot->size > 0)
        hs_mapping_close(slot->peers[--slot->size]);
    slot->last_team = 0;
}

static void empty(hs_slot *slot)
{
    forget_team(slot);
    free(slot->mailboxes);
    free_spare(slot);
    hs_mapping_close(slot->own);
    hs_segment_deallocate(index_of(slot) * HS_MAILBOX_STRIDE, HS_MAILBOX_STRIDE);
    *slot = (hs_slot){.state = EMPTY};
}

/* Returns the first idle slot, or else the first empty one, or null. */
static hs_slot *reclaim(void)
{
    hs_slot *first[IDLE + 1] = {NULL, NULL};
    int idle = 0;
    for (hs_slot *slot = slots; slot <= end && slot < slots + HS_LENGTH(slots); slot++) {
        if (slot->state == LEFT &&
            slot->own->mailbox->departures.value + 1 == (uint64_t)slot->size) {
            hs_mailbox_clear(slot->own->mailbox, slot->use);
            slot->state = IDLE;
        }
        if (slot->state == IDLE && ++idle > MOST_IDLE)
            empty(slot);
        if (slot->state <= IDLE && !first[slot->state])
            first[slot->state] = slot;
    }
    return first[IDLE] ? first[IDLE] : first[EMPTY];
}

hs_slot *hs_slot_take(hs_mailbox_address *address)
{
    pthread_mutex_lock(&lock);
    hs_slot *slot = taken < HS_MOST_MAILBOXES ? reclaim() : NULL;
    address->refusal = !slot ? HS_REASON_CAP : slot->state == EMPTY ? fill(slot) : HS_ROUTED;
    if (slot && !address->refusal) {
        slot->state = TAKEN;
        taken++;
        end += slot == end;
        *address = (hs_mailbox_address){hs_own_segment(), (uint32_t)index_of(slot), HS_ROUTED,
                                        slot->last_team};
    }
    pthread_mutex_unlock(&lock);
    return address->refusal ? NULL : slot;
}

static hs_reason make_room(hs_slot *slot, int size)
{
    if (slot->capacity >= size)
        return HS_ROUTED;
    free(slot->mailboxes);
    slot->mailboxes = malloc(2 * (size_t)size * sizeof(void *));
    slot->capacity = slot->mailboxes ? size : 0;
    slot->peers = (hs_mapping **)(slot->mailboxes + slot->capacity);
    return slot->mailboxes ? HS_ROUTED : HS_REASON_NO_MEMORY;
}

hs_reason hs_slot_map_team(hs_slot *slot, int size, hs_address_of_rank *address_of,
                           const void *context)
{
    uint64_t team = HS_HASH_SEED;
    pthread_mutex_lock(&lock);
    forget_team(slot);
    hs_reason reason = make_room(slot, size);
    for (int rank = 0; rank < size && !reason; rank++) {
        const hs_mailbox_address *address = address_of(context, rank);
        team = hs_hash_bytes(team, address, offsetof(hs_mailbox_address, refusal));
        reason = hs_mapping_open(&address->segment, address->index, &slot->peers[rank]);
        if (!reason)
            slot->mailboxes[slot->size++] = slot->peers[rank]->mailbox;
    }
    slot->last_team = reason ? 0 : team;
    pthread_mutex_unlock(&lock);
    return reason;
}

void hs_slot_offer(const hs_mailbox_address *address, int descriptor)
{
    pthread_mutex_lock(&lock);
    hs_mapping_offer(&address->segment, address->index, descriptor);
    pthread_mutex_unlock(&lock);
}

hs_team hs_slot_team(hs_slot *slot, int rank)
{
    hs_team team = hs_team_of(slot->mailboxes, rank, slot->size);
    hs_prefetch_to_write(&slot->mailboxes[(rank + 1) % slot->size]->departures);
    team.spare = slot->spare;
    team.reading_offset = hs_segment_reading_offset(HS_MAILBOX_STRIDE);
    return team;
}

static void give_up(hs_slot *slot, slot_state state)
{
    pthread_mutex_lock(&lock);
    slot->state = state;
    if (end - slots - --taken > MOST_IDLE)
        reclaim();
    pthread_mutex_unlock(&lock);
}

void hs_slot_withdraw(hs_slot *slot)
{
    if (slot)
        give_up(slot, IDLE);
}

void hs_slot_leave(hs_slot *slot, const hs_team *team)
{
    if (!slot)
        return;
    slot->use = (hs_mailbox_use){team->step - HS_FIRST_STEP, team->has_met};
    for (int rank = 0; rank < slot->size; rank++)
        if (rank != team->rank)
            atomic_fetch_add_explicit(&slot->mailboxes[rank]->departures.value, 1,
                                      memory_order_release);
    give_up(slot, LEFT);
}
