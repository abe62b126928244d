/* A team of the whole job, in which the ranks of communicators that span it greet each other. That
 * takes a third of the time of the host's allgather, which is what lets a communicator repay set-up
 * in one call.
 *
 * It serves only calls in which all ranks wait, and without threads those come in the same order.
 */
#include "comm/comm.h"

static hs_slot *seat;
static hs_team team;
static int error;

bool hs_lobby_wanted(const hs_comm *comm)
{
    return comm->reach == HS_WHOLE_JOB && comm->placement.hosts == 1 && !comm->has_threads && !seat;
}

void hs_lobby_open(hs_slot *slot, const hs_team *formed)
{
    seat = slot;
    team = *formed;
    team.error = &error;
}

void hs_lobby_close(void)
{
    hs_slot_return(seat, &team);
    seat = NULL;
}

bool hs_lobby_exchange(const hs_comm *comm, const hs_offers *offers, const void *own)
{
    size_t bytes = (size_t)offers->bytes;
    if (comm->reach != HS_WHOLE_JOB || !seat)
        return false;
    hs_team_begin(&team, (hs_step){.mutual = true, .bytes = bytes + sizeof comm->rank});
    hs_copy(hs_team_notice(&team), own, bytes);
    memcpy(hs_team_notice(&team) + bytes, &comm->rank, sizeof comm->rank);
    hs_team_publish(&team);
    hs_copy((char *)offers->memory + (size_t)comm->rank * bytes, own, bytes);
    for (int distance = 1; distance < team.size; distance++) {
        const char *theirs = hs_team_inbox(&team, hs_rank_after(team.rank, distance, team.size));
        int rank = 0;
        memcpy(&rank, theirs + bytes, sizeof rank);
        hs_copy((char *)offers->memory + (size_t)rank * bytes, theirs, bytes);
    }
    team.settled = team.step;
    return true;
}
