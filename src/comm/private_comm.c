/* Makes a private communicator over the ranks of a user's, from inside a collective call on that.
 *
 * Open MPI serves a process's creations in the order of their parents' context ids. In comm_cid.c
 * of versions 4.1 and 5.0, one that has begun holds `ompi_comm_cid_lowest_id`, and any with a
 * higher parent waits until some creation ends and resets that. So if another thread, or an
 * MPI_Comm_idup, has begun one that a peer will only join after our collective, ours might wait for
 * ever. Two ways are safe even then.
 *
 * On MPI_COMM_WORLD, whose id is 0, nothing comes first. All ranks are inside the same collective
 * call on it, so no other thread may use it for one, and ours needs nobody else to finish.
 *
 * Otherwise ours is nonblocking, and while it waits we make and free a communicator of this process
 * alone. That is on the world too, so it ends, and resets the id. A creation that waits for a peer
 * does not claim the id again, and those that were postponed are finitely many. So ours gets its
 * turn in each of its rounds. But both calls run the copy callbacks of their parents, so this way
 * is closed once the user has set an attribute on either.
 *
 * Neither works without a world, or on the parent of an MPI_Comm_idup, whose collectives start
 * later, out of order. */
#include "comm/comm.h"

#include "clock.h"
#include "job/budget.h"
#include "job/fallback.h"
#include "job/private_self.h"

#define NS_BEFORE_RESET 1000000
#define FAR_FEWER_THAN_CONTEXTS 2000

/* To try could clash too. Open MPI then gives out the lowest free handle for Fortran, and null for
 * one that is not in use. */
static bool has_spare_context(MPI_Comm user, bool may_clash)
{
#ifdef OPEN_MPI
    if (may_clash)
        return !PMPI_Comm_f2c(FAR_FEWER_THAN_CONTEXTS);
#endif
    (void)may_clash;
    MPI_Comm self = hs_private_self_claim(user);
    MPI_Comm spare = MPI_COMM_NULL;
    bool spared = self != MPI_COMM_NULL && !PMPI_Comm_dup(self, &spare);
    if (spared)
        PMPI_Comm_free(&spare);
    hs_private_self_release(self);
    return spared;
}

/* Unlike a duplicate, this runs none of the user's attribute copy callbacks. */
static int create(MPI_Comm user, MPI_Comm *created)
{
    MPI_Group group = MPI_GROUP_NULL;
    PMPI_Comm_group(user, &group);
    hs_allow_host_fallback();
    int error = PMPI_Comm_create(user, group, created);
    hs_restore_host_fallback();
    PMPI_Group_free(&group);
    return error;
}

static int duplicate_out_of_turn(MPI_Comm user, MPI_Comm *created)
{
    MPI_Request request = MPI_REQUEST_NULL;
    int error = PMPI_Comm_idup(user, created, &request);
    uint64_t ns = NS_BEFORE_RESET;
    while (!error && !hs_completes_within(&request, ns, &error)) {
        if (!hs_may_have_users_attributes(MPI_COMM_WORLD)) /* another thread may have set one */
            hs_private_self_make_and_free();
        ns += ns / 8; /* so that creations which are running do not keep colliding */
    }
    return error;
}

/* A failure must not reach the user's handler, but that can be taken away only if no other thread
 * may look. */
static bool make(MPI_Comm user, int (*way)(MPI_Comm, MPI_Comm *), MPI_Comm *created)
{
    MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
    if (!hs_threads_may_call())
        PMPI_Comm_get_errhandler(user, &handler);
    if (handler != MPI_ERRHANDLER_NULL)
        PMPI_Comm_set_errhandler(user, MPI_ERRORS_RETURN);
    int error = way(user, created);
    if (handler != MPI_ERRHANDLER_NULL) {
        PMPI_Comm_set_errhandler(user, handler);
        PMPI_Errhandler_free(&handler);
    }
    if (!error)
        PMPI_Comm_set_errhandler(*created, MPI_ERRORS_RETURN);
    return !error;
}

/* What any rank has to say. */
enum { REFUSAL, MAY_CLASH, HAS_ATTRIBUTES, IS_NOT_FOR_JOB, REMARKS };

static hs_reason make_agreed(hs_comm *comm, int64_t remarks[REMARKS])
{
    if (hs_allreduce_max(comm->user, remarks, REMARKS, MPI_INT64_T))
        return HS_REASON_NO_COMMUNICATOR;
    if (remarks[REFUSAL] || (remarks[MAY_CLASH] && remarks[HAS_ATTRIBUTES]))
        return remarks[REFUSAL] ? (hs_reason)remarks[REFUSAL] : HS_REASON_NO_COMMUNICATOR;
    bool made =
        make(comm->user, remarks[MAY_CLASH] ? duplicate_out_of_turn : create, &comm->link.comm);
    hs_reason reason = hs_comm_agree(comm, made ? HS_ROUTED : HS_REASON_NO_COMMUNICATOR);
    if (reason && made)
        PMPI_Comm_free(&comm->link.comm);
    return reason;
}

/* A session's communicator may outlive the world, or end before it. */
static bool claim_for_job(const hs_comm *comm)
{
    return comm->reach == HS_WHOLE_JOB && hs_stems_from_world(comm->user) &&
           atomic_compare_exchange_strong(&hs_job.private_comm_state,
                                          &(hs_private_comm_state){HS_NO_PRIVATE_COMM},
                                          HS_PRIVATE_COMM_CLAIMED);
}

/* One that is being freed may have lost our attribute before the user's. */
static bool may_run_callbacks(const hs_comm *comm)
{
    return comm->is_being_freed || !hs_world_exists() || hs_may_have_users_attributes(comm->user) ||
           hs_may_have_users_attributes(MPI_COMM_WORLD);
}

hs_reason hs_private_comm_open(hs_comm *comm)
{
    bool may_clash = hs_creations_may_clash();
    bool is_safe = !comm->had_idup && has_spare_context(comm->user, may_clash);
    bool is_allowed = hs_budget_take(HS_BUDGET_PRIVATE_COMMS, 1);
    bool has_claimed = claim_for_job(comm);
    int64_t remarks[REMARKS] = {[REFUSAL] = !is_safe     ? HS_REASON_NO_COMMUNICATOR
                                            : is_allowed ? HS_ROUTED
                                                         : HS_REASON_CAP,
                                [MAY_CLASH] = may_clash && comm->user != MPI_COMM_WORLD,
                                [HAS_ATTRIBUTES] = may_run_callbacks(comm),
                                [IS_NOT_FOR_JOB] = !has_claimed};
    hs_reason reason = make_agreed(comm, remarks);
    bool is_for_job = !reason && !remarks[IS_NOT_FOR_JOB];
    if (reason)
        hs_budget_return(HS_BUDGET_PRIVATE_COMMS, is_allowed);
    comm->owns_private_comm = !reason && !is_for_job;
    if (is_for_job)
        hs_job.private_comm = comm->link.comm;
    if (has_claimed)
        hs_job.private_comm_state = is_for_job ? HS_PRIVATE_COMM_READY : HS_NO_PRIVATE_COMM;
    return reason;
}
