#include "local/tree.h"

#include "local/meet.h"

const char *hs_tree_partial(const hs_call *call, int local_rank)
{
    return hs_message_of(&call->comm->team, local_rank) + call->comm->team.reading_offset;
}

static void begin(hs_team *team, size_t bytes, int root)
{
    bool mutual = root == HS_EVERY_RANK && team->size > 2; /* a pair would trade */
    hs_team_begin(team, (hs_step){.mutual = mutual, .unflagged = mutual, .bytes = bytes});
}

/* The result is in the message of `holder`. */
static const char *finish(const hs_call *call, size_t merged, size_t bytes, int holder, int root)
{
    hs_team_post(&call->comm->team);
    int stopped = hs_climb(call, 0, merged);
    if (root == HS_EVERY_RANK)
        return hs_descend(call, 0, stopped, 0, hs_tree_partial(call, holder), bytes);
    hs_await_arrivals(call, stopped, root);
    return hs_tree_partial(call, holder);
}

const char *hs_tree_reduce(const hs_call *call, const hs_buffer *in, size_t bytes, int root)
{
    hs_team *team = &call->comm->team;
    begin(team, bytes, root);
    hs_read(in, 0, bytes, hs_team_notice(team));
    return finish(call, bytes, bytes, 0, root);
}

const char *hs_tree_gather(const hs_call *call, const hs_buffer *in, hs_span own, size_t bytes,
                           int root)
{
    hs_team *team = &call->comm->team;
    int holder = root == HS_EVERY_RANK ? 0 : root;
    begin(team, bytes, root);
    if (own.bytes && !*team->error)
        hs_read(in, 0, own.bytes, hs_message_of(team, holder) + own.start);
    return finish(call, 0, bytes, holder, root);
}

void hs_tree_barrier(const hs_call *call)
{
    hs_team_begin(&call->comm->team, (hs_step){0});
    finish(call, 0, 0, 0, HS_EVERY_RANK);
}

/* A group gets the data through its home, or through the root if that is in it. */
static int relay_of(const hs_groups *groups, int level, int root)
{
    return hs_group_holds(&groups->path[level], groups->positions[root]) ? root
                                                                         : groups->path[level].home;
}

const char *hs_tree_broadcast(const hs_call *call, const hs_buffer *in, size_t bytes, int root)
{
    hs_team *team = &call->comm->team;
    hs_team_begin(team, (hs_step){.bytes = bytes});
    if (root == team->rank) {
        hs_read(in, 0, bytes, hs_team_notice(team));
        hs_team_publish(team);
        return NULL;
    }
    const hs_groups *groups = hs_comm_groups(call->comm);
    int level = groups->depth - 1;
    while (relay_of(groups, level, root) == team->rank)
        level--;
    bool relays = level < groups->depth - 1;
    if (!relays)
        hs_team_publish(team);
    const char *data = hs_team_inbox(team, team->crowded ? root : relay_of(groups, level, root));
    if (relays) {
        hs_copy(hs_team_notice(team), data, bytes);
        hs_team_publish(team);
    }
    return data;
}
