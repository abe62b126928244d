/* Gives a communicator its addresses on a private communicator, for halfskip's own messages. That
 * is the job's private communicator if there is one, and otherwise a new one, which serves the job
 * too if it spans it. */
#include "comm/comm.h"
#include "job/budget.h"
#include "job/fallback.h"
#include "job/private_self.h"

#include <stdlib.h>

#define TAG_SETS 4096
#define LEAST_TAGS 32768 /* that MPI promises */

typedef struct {
    int private_rank; /* in the job's, or -1 */
    int tag_set, tags;
    uint16_t refusal, has_claimed_job;
} record;

static _Atomic uint64_t tag_sets_in_use[TAG_SETS / 64];

static int take_tag_set(void)
{
    for (int word = 0; word < TAG_SETS / 64; word++)
        for (uint64_t used = tag_sets_in_use[word]; ~used;)
            if (atomic_compare_exchange_weak(&tag_sets_in_use[word], &used, used | (used + 1)))
                return 64 * word + __builtin_ctzll(~used);
    return -1;
}

static void return_tag_set(int set)
{
    if (set >= 0)
        tag_sets_in_use[set / 64] &= ~(UINT64_C(1) << set % 64);
}

static int tags_in_a_set(void)
{
    int *highest = NULL;
    int found = 0;
    if (hs_world_exists())
        PMPI_Comm_get_attr(MPI_COMM_WORLD, MPI_TAG_UB, &highest, &found);
    return (found && *highest > LEAST_TAGS ? *highest : LEAST_TAGS) / TAG_SETS;
}

static bool has_spare_context(MPI_Comm user)
{
    MPI_Comm self = hs_private_self_claim(user);
    MPI_Comm spare = MPI_COMM_NULL;
    bool spared = self != MPI_COMM_NULL && !PMPI_Comm_dup(self, &spare);
    if (spared)
        PMPI_Comm_free(&spare);
    hs_private_self_release(self);
    return spared;
}

/* Unlike a duplicate, this runs none of the user's attribute copy callbacks. A failure must not
 * reach the user's handler either, but that can be taken away only if no other thread may look. */
static bool create_private_comm(MPI_Comm user, MPI_Comm *created)
{
    MPI_Group group = MPI_GROUP_NULL;
    MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
    if (!hs_threads_may_call())
        PMPI_Comm_get_errhandler(user, &handler);
    if (handler != MPI_ERRHANDLER_NULL)
        PMPI_Comm_set_errhandler(user, MPI_ERRORS_RETURN);
    PMPI_Comm_group(user, &group);
    hs_allow_host_fallback();
    int error = PMPI_Comm_create(user, group, created);
    hs_restore_host_fallback();
    PMPI_Group_free(&group);
    if (handler != MPI_ERRHANDLER_NULL) {
        PMPI_Comm_set_errhandler(user, handler);
        PMPI_Errhandler_free(&handler);
    }
    if (!error)
        PMPI_Comm_set_errhandler(*created, MPI_ERRORS_RETURN);
    return !error;
}

/* Collective. */
static hs_reason open_private_comm(hs_comm *comm, bool for_job)
{
    bool safe = hs_job_may_create_comm() && has_spare_context(comm->user);
    bool allowed = hs_budget_take(HS_BUDGET_PRIVATE_COMMS, 1);
    hs_reason reason = hs_comm_agree(comm, !safe     ? HS_REASON_NO_COMMUNICATOR
                                           : allowed ? HS_ROUTED
                                                     : HS_REASON_CAP);
    if (!reason) {
        bool created = create_private_comm(comm->user, &comm->link.comm);
        reason = hs_comm_agree(comm, created ? HS_ROUTED : HS_REASON_NO_COMMUNICATOR);
        if (reason && created)
            PMPI_Comm_free(&comm->link.comm);
    }
    if (reason)
        hs_budget_return(HS_BUDGET_PRIVATE_COMMS, allowed);
    comm->owns_private_comm = !reason && !for_job;
    if (!reason && for_job) {
        hs_job.private_comm = comm->link.comm;
        hs_job.private_comm_state = HS_PRIVATE_COMM_READY;
    }
    return reason;
}

static hs_reason accept_records(hs_comm *comm, const record *records)
{
    hs_link *link = &comm->link;
    hs_reason reason = HS_ROUTED;
    bool share_private_comm = true;
    bool for_job = true;
    for (int rank = 0; rank < comm->size; rank++) {
        reason = hs_worse_reason(reason, records[rank].refusal);
        share_private_comm &= records[rank].private_rank >= 0;
        for_job &= records[rank].has_claimed_job;
        link->tags = records[rank].tags < link->tags ? records[rank].tags : link->tags;
    }
    if (reason)
        return reason;
    for (int rank = 0; rank < comm->size; rank++)
        link->addresses[rank] = (hs_address){share_private_comm ? records[rank].private_rank : rank,
                                             records[rank].tag_set * records[rank].tags};
    link->first_tag = link->addresses[comm->rank].first_tag;
    if (share_private_comm)
        link->comm = hs_job.private_comm;
    return share_private_comm ? HS_ROUTED : open_private_comm(comm, for_job);
}

hs_reason hs_link_open(hs_comm *comm)
{
    record own = {.private_rank = -1, .tag_set = take_tag_set(), .tags = tags_in_a_set()};
    comm->link =
        (hs_link){.addresses = comm->tables.addresses, .tags = own.tags, .error = &comm->error};
    /* A session's communicator may outlive the world, or end before it. */
    bool stems_from_world = comm->user == MPI_COMM_WORLD || hs_has_only_world();
    if (stems_from_world && hs_job.private_comm_state == HS_PRIVATE_COMM_READY)
        PMPI_Comm_rank(hs_job.private_comm, &own.private_rank);
    own.has_claimed_job =
        stems_from_world && comm->reach == HS_WHOLE_JOB &&
        atomic_compare_exchange_strong(&hs_job.private_comm_state,
                                       &(hs_private_comm_state){HS_NO_PRIVATE_COMM},
                                       HS_PRIVATE_COMM_CLAIMED);
    own.refusal = own.tag_set < 0 ? HS_REASON_CAP : HS_ROUTED;
    hs_records all;
    hs_reason reason = hs_allgather_records(comm, &all, &own, sizeof own);
    if (!reason)
        reason = accept_records(comm, hs_record_of(&all, 0));
    hs_records_free(&all);
    if (own.has_claimed_job)
        atomic_compare_exchange_strong(&hs_job.private_comm_state,
                                       &(hs_private_comm_state){HS_PRIVATE_COMM_CLAIMED},
                                       HS_NO_PRIVATE_COMM);
    if (reason)
        return_tag_set(own.tag_set);
    comm->tag_set = own.tag_set;
    return reason;
}

void hs_link_close(hs_comm *comm)
{
    if (!comm->link.was_down) /* or messages may still come with these tags */
        return_tag_set(comm->tag_set);
    hs_budget_return(HS_BUDGET_PRIVATE_COMMS, comm->owns_private_comm);
}
