/* Gives a communicator a private twin for halfskip's own messages. */
#include "comm/budget.h"
#include "comm/comm.h"
#include "data/quiet.h"

/* Unlike a duplicate, this runs none of the user's attribute copy callbacks. */
static bool create_twin(MPI_Comm user, MPI_Comm *twin)
{
    MPI_Group group = MPI_GROUP_NULL;
    MPI_Errhandler handler = hs_quiet_begin(user);
    int error = PMPI_Comm_group(user, &group);
    if (!error) {
        error = PMPI_Comm_create(user, group, twin);
        PMPI_Group_free(&group);
    }
    hs_quiet_end(user, handler);
    if (!error)
        PMPI_Comm_set_errhandler(*twin, MPI_ERRORS_RETURN);
    return !error;
}

hs_reason hs_link_open(hs_comm *comm)
{
    comm->link = (hs_link){.comm = MPI_COMM_NULL, .error = &comm->error};
    bool allowed = hs_budget_take(HS_BUDGET_LINKS, 1);
    hs_reason reason = hs_comm_agree(comm, allowed ? HS_ROUTED : HS_REASON_CAP);
    if (!reason) {
        bool created = create_twin(comm->user, &comm->link.comm);
        reason = hs_comm_agree(comm, created ? HS_ROUTED : HS_REASON_NO_COMMUNICATOR);
        if (reason && created)
            PMPI_Comm_free(&comm->link.comm);
    }
    if (reason)
        hs_budget_return(HS_BUDGET_LINKS, allowed);
    return reason;
}

void hs_link_close(hs_comm *comm)
{
    PMPI_Comm_free(&comm->link.comm);
    hs_budget_return(HS_BUDGET_LINKS, 1);
}
