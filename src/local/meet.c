#include "local/meet.h"

static hs_meeting *meeting_at(const hs_team *team, const hs_groups *groups, int level)
{
    return &team->mailboxes[groups->path[level].home]->meetings[level];
}

void hs_merge_messages(const hs_call *call, hs_merges merges, size_t at, size_t bytes)
{
    const hs_team *team = &call->comm->team;
    for (const hs_merge *m = merges.first; m < merges.first + merges.count && !*team->error; m++) {
        char *left = hs_message_of(team, m->left) + at;
        hs_reduce(&call->reduction, left, left + team->reading_offset,
                  hs_message_of(team, m->right) + at + team->reading_offset, bytes);
    }
}

static bool arrives_last(const hs_team *team, const hs_groups *groups, int level)
{
    _Atomic uint32_t *arrivals = &meeting_at(team, groups, level)->arrivals[team->step % HS_FLAGS];
    uint32_t before = atomic_fetch_add_explicit(arrivals, 1, memory_order_acq_rel);
    if ((int)before + 1 < groups->path[level].children)
        return false;
    atomic_store_explicit(arrivals, 0, memory_order_relaxed);
    return true;
}

int hs_climb(const hs_call *call, int top, size_t bytes)
{
    hs_team *team = &call->comm->team;
    const hs_groups *groups = hs_comm_groups(call->comm);
    int level = groups->depth - 1;
    team->has_met = true;
    for (; level >= top && !*team->error && arrives_last(team, groups, level); level--)
        if (bytes)
            hs_merge_messages(call, hs_call_order(call)->of_group[level], 0, bytes);
    if (*team->error)
        hs_team_break(team);
    return level;
}

/* Where ranks share cores, the one that went on may not run again for long, so they look at the
 * top. */
const char *hs_descend(const hs_call *call, int top, int stopped, int turn, const char *result,
                       size_t bytes)
{
    hs_team *team = &call->comm->team;
    const hs_groups *groups = hs_comm_groups(call->comm);
    uint64_t value = team->step * HS_TURNS + (uint64_t)turn;
    if (stopped >= top) {
        hs_meeting *meeting = meeting_at(team, groups, team->crowded ? top : stopped);
        hs_progress_keep_up(team->progress);
        hs_team_wait(team, &meeting->released, value);
        result = meeting->result + team->reading_offset;
    }
    for (int level = stopped + 1; level < groups->depth && !*team->error; level++) {
        hs_meeting *meeting = meeting_at(team, groups, level);
        hs_copy(meeting->result, result, bytes);
        atomic_store_explicit(&meeting->released, value, memory_order_release);
    }
    if (stopped < top)
        hs_progress_keep_up(team->progress);
    if (top == 0)
        team->settled = team->step;
    return result;
}

void hs_await_arrivals(const hs_call *call, int stopped, int root)
{
    hs_team *team = &call->comm->team;
    _Atomic uint64_t *completed = &team->mailboxes[0]->completed[team->step % HS_FLAGS];
    if (stopped < 0 && !*team->error)
        atomic_store_explicit(completed, team->step, memory_order_release);
    hs_progress_keep_up(team->progress);
    if (root == team->rank) {
        hs_team_wait(team, completed, team->step);
        team->settled = team->step;
    }
}
