/* What algorithms work with on one communicator.
 *
 * Tables, team and addresses come with the handshake, and the rest when a call first needs them.
 * All ranks agree on the outcome, and a failure is final, so that later calls keep their route and
 * their bits. Releasing is local. */
#ifndef HS_COMM_H
#define HS_COMM_H

#include "comm/order.h"
#include "data/operator.h"
#include "job/job.h"
#include "job/maximum.h"
#include "messages/link.h"
#include "schedule/schedule.h"
#include "shm/mailboxes.h"

#define HS_FIRST_SCRATCH HS_KIB
#define HS_LARGEST_CACHED_SCRATCH (32 * HS_MIB)

enum { HS_NEEDS_TEAM = 1, HS_NEEDS_LINK = 2 };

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
    int *placement_words;
    int *words; /* for what follows */
    bool *partial;
    char *first_scratch; /* so that the smallest calls need no agreement on any */
    hs_groups *groups;   /* these two are built when first needed */
    hs_order *order;
    bool has_order;
} hs_tables;

typedef struct {
    MPI_Comm user;
    int rank, size;
    int error;             /* of the running call */
    hs_progress *progress; /* the process's, unless threads may call */
    hs_team team;
    hs_tables tables;
    hs_placement placement;
    hs_reach reach;
    bool has_threads; /* on some rank */
    bool has_shaken_hands;
    bool is_being_freed;
    bool had_idup; /* as the parent */
    hs_slot *slot;
    hs_progress own_progress;
    hs_link link;
    int tag_set;
    bool has_link, owns_private_comm;
    /* Only calls that all ranks make, on the same route, change these. So the ranks agree. */
    unsigned calls_without_link;            /* that might have used one */
    unsigned relay_pause, relay_pause_left; /* in calls of alltoallv */
    size_t mbits; /* of the network; 0 until needed, and the same on all ranks */
    char *scratch;
    size_t scratch_bytes;
    hs_reason team_refusal, link_refusal, scratch_refusal;
    hs_staging staging;
    bool is_in_trial;         /* whose failures are not the user's */
    bool bars_user_operators; /* some rank cannot call PMPI_Reduce_local */
} hs_comm;

/* Collective: the highest reason that any rank gives. */
hs_reason hs_comm_agree(const hs_comm *comm, hs_reason own);

#define HS_FEW_RANKS 16
#define HS_LONGEST_RECORD 72

/* What each rank has said in an exchange. */
typedef struct {
    char *memory;
    size_t bytes; /* of each */
    _Alignas(uint64_t) char room[HS_FEW_RANKS * HS_LONGEST_RECORD];
} hs_records;

/* Collective: an allgather of `bytes`, a multiple of 8. Close it even after a failure. */
hs_reason hs_allgather_records(const hs_comm *comm, hs_records *records, const void *own,
                               size_t bytes);
void hs_records_free(const hs_records *records);

static inline const void *hs_record_of(const hs_records *records, int rank)
{
    return records->memory + (size_t)rank * records->bytes;
}

/* Forming the team takes the handshake's exchange, in which each record starts with the result of
 * the first function. The second is collective, and needs the placement. Null withdraws. */
hs_mailbox_address hs_team_reserve(hs_comm *comm);
void hs_team_form(hs_comm *comm, const hs_records *records);

/* The same for the link, whose addresses lie `stride` bytes apart. Both are local. */
typedef struct {
    int private_rank; /* in the job's private communicator, or -1 */
    int tag_set, tags;
} hs_link_address;

hs_link_address hs_link_reserve(hs_comm *comm);
void hs_link_form(hs_comm *comm, const hs_link_address *addresses, size_t stride);

/* Collective: sets up what is in `needs` and at least `scratch_bytes`, both of which must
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

/* Of the default bracketing. */
static inline const hs_order *hs_comm_order(hs_comm *comm)
{
    hs_comm_groups(comm);
    return comm->tables.order;
}

/* Takes the page faults of small calls now, so that they do not spoil a measurement. */
void hs_comm_touch_mailboxes(hs_comm *comm);

/* Collective the first time: the speed of the links between hosts. */
size_t hs_comm_mbits(hs_comm *comm);

/* What this process measured last, which spares new communicators the probe. */
extern _Atomic size_t hs_known_mbits;

typedef struct {
    char *memory;
    size_t bytes;
    hs_reason refusal;
    int error; /* of a call that waits for the trial */
} hs_set_aside;

/* A trial has scratch of its own, so that it changes nothing about what the program's calls get. */
hs_set_aside hs_comm_begin_trial(hs_comm *comm);
void hs_comm_end_trial(hs_comm *comm, hs_set_aside users);

/* Lets go of scratch that is too large to cache, and says whether it has. */
bool hs_comm_trim(hs_comm *comm);

/* Lets go of all but the host's objects, and calls no MPI. */
void hs_comm_release(hs_comm *comm);

/* Frees those, which needs their instance to be alive. */
void hs_comm_free_host_objects(hs_comm *comm);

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

/* For comm.c. Opening is collective, and leaves nothing behind if it fails. */
hs_reason hs_private_comm_open(hs_comm *comm);
void hs_link_close(hs_comm *comm);

/* Local. */
hs_reason hs_tables_allocate(hs_comm *comm);
void hs_tables_free(hs_comm *comm);

#endif
