#include "trials/prepare.h"

#include "settings/process.h"
#include "shm/topology.h"
#include "text/message.h"

#define LEAST_PACED_BYTES (32 * HS_KIB) /* below it the speed of the network hardly matters */

static void show_groups(hs_comm *comm)
{
    static atomic_flag shown = ATOMIC_FLAG_INIT;
    if (hs_process.rank != 0 || comm->team.size < 2 || atomic_flag_test_and_set(&shown))
        return;
    const hs_groups *groups = hs_comm_groups(comm);
    hs_locality own = hs_own_locality();
    const int *locality = own.keys;
    hs_say(
        "rank 0 is in socket %d, NUMA node %d and the cache of core %d (-1 is unknown or unbound)",
        locality[HS_SOCKET], locality[HS_NODE], locality[HS_CACHE]);
    for (const hs_group *group = groups->path; group < groups->path + groups->depth; group++)
        hs_say("its group at level %td: %d ranks in %d parts", group - groups->path,
               hs_group_size(group), group->children);
}

hs_reason hs_prepare(const hs_algorithm *algorithm, const hs_call *call)
{
    size_t scratch = algorithm->scratch_bytes ? algorithm->scratch_bytes(call) : 0;
    hs_reason reason = hs_comm_prepare(call->comm, algorithm->needs, scratch);
    if (!reason && algorithm->segmented && !hs_is_uneven(call->arguments->collective) &&
        call->bytes >= LEAST_PACED_BYTES)
        hs_comm_mbits(call->comm);
    if (!reason && hs_process.settings.verbose)
        show_groups(call->comm);
    return reason;
}
