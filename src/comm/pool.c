#include "comm/pool.h"

#include "transport/site.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

struct hs_slot {
    hs_pool *pool;
    bool taken;
    bool is_warm;           /* just returned, so that what its peers say is not yet in our cache */
    char *spare;            /* null until the slot's first use; `mailboxes` follows it */
    hs_mailbox **mailboxes; /* of its last team */
    int team_size;          /* 0 once they have all left */
    uint64_t first_step, last_step;
};

struct hs_pool {
    hs_segment segment;
    int member, members;
    size_t row; /* slots of one member */
    int holders;
    hs_slot slots[HS_MOST_MAILBOXES];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* never held across an MPI call */
static hs_pool *kept;

hs_ticket hs_pool_create(int members)
{
    size_t column = (size_t)members * sizeof(hs_mailbox);
    size_t allowed = hs_max(hs_budget_left(HS_BUDGET_MAPPED) / 2, column);
    return hs_segment_create(column, hs_min(HS_MOST_MAILBOXES * column, allowed));
}

static size_t private_bytes(const hs_pool *pool)
{
    return hs_round_up(HS_SPARE_BYTES + (size_t)pool->members * sizeof(hs_mailbox *),
                       HS_CACHE_LINE);
}

static void let_go(hs_pool *pool)
{
    if (!pool || --pool->holders > 0)
        return;
    for (hs_slot *slot = pool->slots; slot < pool->slots + pool->row && slot->spare; slot++) {
        free(slot->spare);
        hs_budget_return(HS_BUDGET_BYTES, private_bytes(pool));
        hs_budget_return(HS_BUDGET_MAILBOXES, 1);
    }
    hs_segment_detach(&pool->segment);
    hs_budget_return(HS_BUDGET_MAPPED, pool->segment.bytes);
    free(pool);
}

void hs_pool_release(hs_pool *pool)
{
    pthread_mutex_lock(&lock);
    let_go(pool);
    pthread_mutex_unlock(&lock);
}

hs_reason hs_pool_attach(const hs_ticket *ticket, int member, int members, hs_pool **result)
{
    hs_pool *pool = calloc(1, sizeof *pool);
    if (!pool || !hs_budget_take(HS_BUDGET_MAPPED, ticket->bytes)) {
        free(pool);
        return pool ? HS_REASON_CAP : HS_REASON_NO_MEMORY;
    }
    pool->segment = hs_segment_attach(ticket);
    pool->member = member;
    pool->members = members;
    pool->row = ticket->bytes / sizeof(hs_mailbox) / (size_t)members;
    pool->holders = 1;
    if (!pool->segment.memory) {
        let_go(pool);
        return HS_REASON_NO_SHARED_MEMORY;
    }
    *result = pool;
    return HS_ROUTED;
}

void hs_pool_keep(hs_pool *pool)
{
    pthread_mutex_lock(&lock);
    if (!pool || !kept || pool->members > kept->members) {
        let_go(kept);
        kept = pool;
        if (pool)
            pool->holders++;
    }
    pthread_mutex_unlock(&lock);
}

static hs_mailbox *mailbox_at(const hs_pool *pool, size_t member, size_t slot)
{
    return (hs_mailbox *)pool->segment.memory + member * pool->row + slot;
}

static hs_reason furnish(hs_pool *pool, size_t index)
{
    hs_slot *slot = &pool->slots[index];
    size_t start = ((size_t)pool->member * pool->row + index) * sizeof(hs_mailbox);
    bool counted = hs_budget_take(HS_BUDGET_MAILBOXES, 1);
    bool allowed = counted && hs_budget_take(HS_BUDGET_BYTES, private_bytes(pool));
    char *spare = allowed ? aligned_alloc(HS_CACHE_LINE, private_bytes(pool)) : NULL;
    if (spare && hs_segment_allocate(&pool->segment, start, sizeof(hs_mailbox))) {
        if (pool->members > HS_SMALL_TEAM)
            mailbox_at(pool, (size_t)pool->member, index)->site = hs_own_site();
        *slot = (hs_slot){
            .pool = pool, .spare = spare, .mailboxes = (hs_mailbox **)(spare + HS_SPARE_BYTES)};
        return HS_ROUTED;
    }
    free(spare);
    hs_budget_return(HS_BUDGET_BYTES, allowed ? private_bytes(pool) : 0);
    hs_budget_return(HS_BUDGET_MAILBOXES, counted);
    return spare ? HS_REASON_NO_SHARED_MEMORY : allowed ? HS_REASON_NO_MEMORY : HS_REASON_CAP;
}

/* After a failure the ranks may have stopped at different steps, and left anything behind. */
static bool is_deserted(hs_slot *slot, hs_mailbox *own)
{
    for (int rank = 0; rank < slot->team_size; rank++)
        if (slot->mailboxes[rank]->left.value < slot->first_step)
            return false;
    if (slot->team_size && slot->mailboxes[0]->broken.value >= slot->first_step) {
        memset(own, 0, offsetof(hs_mailbox, broken));
        own->traded.step = 0;
    }
    slot->team_size = 0;
    return true;
}

/* Programs that make and free communicators in turn use two slots, so that neither waits for this.
 */
static bool is_for_later(const hs_pool *pool, hs_slot *slot)
{
    bool later = slot->is_warm && slot->team_size == 2 && pool->holders < 4 &&
                 slot + 1 < pool->slots + pool->row && !slot[1].taken;
    for (int rank = 0; later && rank < slot->team_size; rank++)
        __builtin_prefetch(&slot->mailboxes[rank]->left);
    slot->is_warm = false;
    return later;
}

static hs_slot *take(hs_pool *pool, hs_seat *seat)
{
    *seat = (hs_seat){pool->segment.own.inode + (pool->segment.own.device << 40) + 1, 0,
                      (uint32_t)pool->member, 0, HS_REASON_CAP};
    for (size_t index = 0; index < pool->row; index++) {
        hs_slot *slot = &pool->slots[index];
        if (slot->taken || is_for_later(pool, slot) ||
            !is_deserted(slot, mailbox_at(pool, (size_t)pool->member, index)))
            continue;
        seat->refusal = (uint16_t)(slot->spare ? HS_ROUTED : furnish(pool, index));
        if (seat->refusal)
            return NULL;
        seat->slot = (uint16_t)index;
        seat->last_step = slot->last_step;
        slot->taken = true;
        pool->holders++;
        return slot;
    }
    return NULL;
}

hs_slot *hs_slot_take(hs_pool *pool, hs_seat *seat)
{
    *seat = (hs_seat){0};
    pthread_mutex_lock(&lock);
    hs_slot *slot = pool || kept ? take(pool ? pool : kept, seat) : NULL;
    pthread_mutex_unlock(&lock);
    return slot;
}

void hs_slot_meet(hs_slot *slot, int rank, const hs_seat *seat)
{
    slot->mailboxes[rank] = mailbox_at(slot->pool, seat->member, seat->slot);
    slot->last_step = seat->last_step > slot->last_step ? seat->last_step : slot->last_step;
}

/* Starting at the first flag keeps short-lived teams on the same few pages. */
hs_team hs_slot_team(hs_slot *slot, int rank, int size)
{
    slot->first_step = (slot->last_step / HS_FLAGS + 1) * HS_FLAGS;
    slot->team_size = size;
    hs_team team = hs_team_of(slot->mailboxes, rank, size, slot->first_step);
    hs_prefetch_to_write(&slot->mailboxes[rank]->left);
    team.spare = slot->spare;
    team.reading_offset = slot->pool->segment.reading_offset;
    return team;
}

void hs_slot_return(hs_slot *slot, const hs_team *team)
{
    if (!slot)
        return;
    pthread_mutex_lock(&lock);
    if (team) {
        slot->last_step = team->step;
        slot->is_warm = true;
        atomic_store_explicit(&slot->mailboxes[team->rank]->left.value, team->first_step,
                              memory_order_release);
    }
    slot->taken = false;
    let_go(slot->pool);
    pthread_mutex_unlock(&lock);
}
