/* Gives a communicator its addresses on a private one, for halfskip's own messages. That is the
 * job's if the handshake finds that all ranks have it, and otherwise one that is made when needed.
 */
#include "comm/comm.h"

#include "job/budget.h"
#include "job/instance.h"

#include <limits.h>

#define TAG_SETS 4096
#define LEAST_TAGS 32768 /* that MPI promises */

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

hs_link_address hs_link_reserve(hs_comm *comm)
{
    hs_link_address own = {-1, comm->tag_set = take_tag_set(), tags_in_a_set()};
    if (hs_stems_from_world(comm->user) && hs_job.private_comm_state == HS_PRIVATE_COMM_READY)
        PMPI_Comm_rank(hs_job.private_comm, &own.private_rank);
    return own;
}

void hs_link_form(hs_comm *comm, const hs_link_address *addresses, size_t stride)
{
    hs_link *link = &comm->link;
    *link = (hs_link){.addresses = comm->tables.addresses,
                      .tags = INT_MAX,
                      .error = &comm->error,
                      .progress = comm->progress};
    comm->has_link = true;
    for (int rank = 0; rank < comm->size; rank++) {
        const hs_link_address *a = (const void *)((const char *)addresses + (size_t)rank * stride);
        comm->link_refusal = a->tag_set < 0 ? HS_REASON_CAP : comm->link_refusal;
        comm->has_link &= a->private_rank >= 0 && a->tag_set >= 0;
        link->tags = a->tags < link->tags ? a->tags : link->tags;
        link->addresses[rank] = (hs_address){a->private_rank, a->tag_set * a->tags};
    }
    for (int rank = 0; !comm->has_link && rank < comm->size; rank++)
        link->addresses[rank].rank = rank;
    link->first_tag = link->addresses[comm->rank].first_tag;
    if (comm->has_link)
        link->comm = hs_job.private_comm;
}

void hs_link_close(hs_comm *comm)
{
    if (comm->has_shaken_hands &&
        !comm->link.was_down) /* or messages may still come with these tags */
        return_tag_set(comm->tag_set);
    hs_budget_return(HS_BUDGET_PRIVATE_COMMS, comm->owns_private_comm);
}
