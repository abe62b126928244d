/* What algorithms work with on one communicator.
 *
 * Each resource is set up when a call first needs it. All ranks agree on the outcome, and a
 * failure is final, so that later calls keep their route and their bits. Releasing is local. */
#ifndef HS_COMM_H
#define HS_COMM_H

#include "comm/highest.h"
#include "comm/job.h"
#include "comm/order.h"
#include "comm/pool.h"
#include "data/operator.h"
#include "schedule/schedule.h"
#include "transport/link.h"

#define HS_LARGEST_CACHED_SCRATCH (32 * HS_MIB)

typedef enum { HS_TABLES, HS_TEAM, HS_LINK, HS_RESOURCES } hs_resource;
enum {
    HS_NEEDS_TABLES = 1 << HS_TABLES,
    HS_NEEDS_TEAM = 1 << HS_TABLES | 1 << HS_TEAM,
    HS_NEEDS_LINK = 1 << HS_TABLES | 1 << HS_LINK
};

/* Arrays with an entry for each rank and one more, so that calls allocate nothing. */
typedef struct {
    hs_span *blocks; /* the call's own */
    hs_span *slice;  /* the parts of them now being worked on */
    hs_span *lane, *local;
    size_t *positions;
    hs_round *rounds;
    hs_address *addresses;
    int *peers, *distances;
    hs_merge *bracketing; /* the default */
    int *words;           /* for what follows */
    bool *partial;
    hs_groups *groups; /* these two are built when first needed */
    hs_order *order;
    bool has_order;
} hs_tables;

typedef struct {
    MPI_Comm user;
    int rank, size;
    int error;             /* of the running call */
    unsigned ready;        /* a bit for each hs_resource */
    hs_progress *progress; /* the process's, unless threads may call */
    hs_team team;
    hs_tables tables;
    hs_placement placement;
    hs_reach reach;
    bool has_threads; /* on some rank */
    hs_slot *slot;
    hs_progress own_progress;
    hs_link link;
    int tag_set;
    bool owns_twin;
    size_t mbits; /* of the network; 0 until needed, and the same on all ranks */
    char *scratch;
    size_t scratch_bytes;
    hs_reason scratch_refusal; /* why it cannot grow */
    hs_reason refusals[HS_RESOURCES];
    hs_staging staging;
    bool is_in_trial;         /* whose failures are not the user's */
    bool bars_user_operators; /* some rank cannot call PMPI_Reduce_local */
} hs_comm;

/* Collective: the highest reason that any rank gives. */
hs_reason hs_comm_agree(const hs_comm *comm, hs_reason own);

/* Room for an allgather in which each rank makes an offer of `bytes`. If memory has run out there
 * is a `refusal`, which this rank's offer must pass on, but it can still take part. */
typedef struct {
    void *memory;
    int bytes;
    hs_reason refusal;
} hs_offers;

/* Collective. Where `memory` is null it is on all ranks, and the exchange gives the refusal. */
hs_offers hs_offers_open(const hs_comm *comm, size_t bytes);
hs_reason hs_offers_exchange(const hs_comm *comm, const hs_offers *offers, const void *own);
void hs_offers_close(const hs_offers *offers);

/* Ranks that have met before get their team from the first exchange on a communicator, in which
 * each offer starts with a seat. Accepting needs the placement; null takes the offer back. */
hs_seat hs_team_offer(hs_comm *comm);
void hs_team_accept(hs_comm *comm, const hs_offers *offers);

/* Collective. False, on all ranks, if the exchange must go through the host. */
bool hs_lobby_exchange(const hs_comm *comm, const hs_offers *offers, const void *own);

/* Collective: sets up the resources in `needs` and at least `scratch_bytes`, both of which must
 * be the same on all ranks. */
hs_reason hs_comm_prepare(hs_comm *comm, unsigned needs, size_t scratch_bytes);

/* Local, once there is a team. */
void hs_comm_build_order(hs_comm *comm);

static inline const hs_groups *hs_comm_groups(hs_comm *comm)
{
    if (HS_UNLIKELY(!comm->tables.has_order))
        hs_comm_build_order(comm);
    return comm->tables.groups;
}

/* Takes the page faults of small calls now, so that they do not spoil a measurement. */
void hs_comm_touch_mailboxes(hs_comm *comm);

/* Collective the first time: the speed of the links between hosts. */
size_t hs_comm_mbits(hs_comm *comm);

/* What this process measured last, which spares new communicators the probe. */
extern _Atomic size_t hs_known_mbits;

/* Lets go of scratch that is too large to cache, and says whether it has. */
bool hs_comm_trim(hs_comm *comm);

void hs_comm_release(hs_comm *comm);

/* Hands the call's error to the user's handler, and returns it. */
int hs_comm_raise(hs_comm *comm);

/* What an algorithm returns. */
static inline int hs_comm_outcome(hs_comm *comm)
{
    return HS_UNLIKELY(comm->error) ? hs_comm_raise(comm) : MPI_SUCCESS;
}

/* The same for one that has not gone through a team's steps, which drive the host themselves. A
 * message that completes at once need not. */
static inline int hs_comm_finish(hs_comm *comm)
{
    hs_progress_keep_up(comm->progress);
    return hs_comm_outcome(comm);
}

/* For comm.c: each is collective, and leaves nothing behind if it fails. */
hs_reason hs_team_open(hs_comm *comm);
void hs_team_close(hs_comm *comm);
hs_reason hs_link_open(hs_comm *comm);
void hs_link_close(hs_comm *comm);

/* These are local. */
hs_reason hs_tables_allocate(hs_comm *comm);
void hs_tables_free(hs_comm *comm);
bool hs_lobby_wanted(const hs_comm *comm);
void hs_lobby_open(hs_slot *slot, const hs_team *formed);
void hs_lobby_close(void);

#endif
