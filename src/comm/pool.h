/* Mailboxes that outlast their communicators.
 *
 * A pool is one sparse segment in which each of its member processes owns a row of slots. Any ranks
 * that share a pool become a team by each naming a free slot, so only their first meeting makes a
 * segment. A process keeps its widest pool for good, and any other only while a team uses it. */
#ifndef HS_POOL_H
#define HS_POOL_H

#include "comm/budget.h"
#include "comm/reason.h"
#include "transport/segment.h"
#include "transport/team.h"

typedef struct hs_pool hs_pool;
typedef struct hs_slot hs_slot;

/* A slot, as its owner describes it to the other ranks. */
typedef struct {
    uint64_t pool; /* 0 for none */
    uint64_t last_step;
    uint32_t member;
    uint16_t slot, refusal;
} hs_seat;

/* The segment of a new pool. */
hs_ticket hs_pool_create(int members);

/* On success the caller holds the pool, until hs_pool_release. */
hs_reason hs_pool_attach(const hs_ticket *ticket, int member, int members, hs_pool **pool);
void hs_pool_release(hs_pool *pool);

/* Keeps it if it is the widest so far. Null lets go of the one that is kept. */
void hs_pool_keep(hs_pool *pool);

/* From `pool`, or the kept one if that is null. Without a slot, the seat says why. */
hs_slot *hs_slot_take(hs_pool *pool, hs_seat *seat);

/* Tells the slot of each rank's seat, and then makes the team. */
void hs_slot_meet(hs_slot *slot, int rank, const hs_seat *seat);
hs_team hs_slot_team(hs_slot *slot, int rank, int size);

/* `team` is null if none was made. Peers may go on reading the slot, until they leave too. */
void hs_slot_return(hs_slot *slot, const hs_team *team);

#endif
