#include "comm/order.h"

#define ELSEWHERE (-1) /* the level of a merge that falls to none of this rank's groups */
#define ACROSS(middle) (-1 - (middle)) /* the level of one between hosts, in that join */

/* Arrays by the name of a subtree, and `level` by merge. */
typedef struct {
    int *first_host, *last_host, *local_rank;
    int *lowest, *highest; /* positions in this host's groups */
    int *partial;          /* at first only whether it is one, and then its index */
    int *level;
} survey;

static int level_of(const hs_groups *groups, int lowest, int highest)
{
    for (int level = 0; level < groups->depth; level++) {
        const hs_group *group = &groups->path[level];
        if (hs_group_holds(group, lowest) && hs_group_holds(group, highest) &&
            hs_child_holding(group, lowest) != hs_child_holding(group, highest))
            return level;
    }
    return ELSEWHERE;
}

static void survey_ranks(const survey *s, const hs_placement *placement, const hs_groups *groups)
{
    for (int host = 0; host < placement->hosts; host++) {
        for (int i = 0; i < hs_host_size(placement, host); i++) {
            int rank = hs_host_member(placement, host, i);
            s->first_host[rank] = s->last_host[rank] = host;
            s->local_rank[rank] = i;
            s->lowest[rank] = s->highest[rank] =
                host == placement->host && groups->depth ? groups->positions[i] : 0;
            s->partial[rank] = rank == 0;
        }
    }
}

static void widen(int *low, int *high, hs_merge m)
{
    low[m.left] = low[m.right] < low[m.left] ? low[m.right] : low[m.left];
    high[m.left] = high[m.right] > high[m.left] ? high[m.right] : high[m.left];
}

static int survey_merge(const survey *s, hs_merge m, const hs_placement *placement,
                        const hs_groups *groups)
{
    widen(s->first_host, s->last_host, m);
    int host = s->first_host[m.left];
    if (host != s->last_host[m.left]) {
        s->partial[m.left] = s->partial[m.right] = true;
        return ACROSS(hs_middle_between(placement->hosts, host, s->last_host[m.left]));
    }
    widen(s->lowest, s->highest, m);
    return host == placement->host ? level_of(groups, s->lowest[m.left], s->highest[m.left])
                                   : ELSEWHERE;
}

static void number_partials(const survey *s, const hs_placement *placement, int *first, int *own)
{
    int count = 0;
    for (int host = 0; host < placement->hosts; host++) {
        first[host] = count;
        for (int i = 0; i < hs_host_size(placement, host); i++) {
            int *partial = &s->partial[hs_host_member(placement, host, i)];
            if (*partial && host == placement->host)
                *own++ = i;
            if (*partial)
                *partial = count++;
        }
    }
    first[placement->hosts] = count;
}

static hs_merges pick(const survey *s, const hs_merge *bracketing, int size, int level,
                      hs_merge **next)
{
    const int *names = s->local_rank;
    hs_merge *first = *next;
    for (int i = 0; i < size - 1; i++)
        if (s->level[i] == level)
            *(*next)++ = (hs_merge){names[bracketing[i].left], names[bracketing[i].right]};
    return (hs_merges){first, (int)(*next - first)};
}

static void pick_across(const survey *s, const hs_merge *bracketing, int size,
                        hs_merge_across *next)
{
    for (int i = 0; i < size - 1; i++)
        if (s->level[i] < ELSEWHERE)
            *next++ =
                (hs_merge_across){{s->partial[bracketing[i].left], s->partial[bracketing[i].right]},
                                  ACROSS(s->level[i])};
}

hs_order hs_order_build(const hs_merge *bracketing, int size, const hs_placement *placement,
                        const hs_groups *groups, int *words)
{
    size_t n = (size_t)size + 1;
    survey s = {words,         words + n,     words + 2 * n, words + 3 * n,
                words + 4 * n, words + 5 * n, words + 6 * n};
    int *own = words + 7 * n;
    int *first = words + 8 * n;
    hs_merge *next = (hs_merge *)(words + 9 * n);
    survey_ranks(&s, placement, groups);
    for (int i = 0; i < size - 1; i++)
        s.level[i] = survey_merge(&s, bracketing[i], placement, groups);
    number_partials(&s, placement, first, own);

    hs_order order = {.own_partials = own, .first_partials = first};
    for (int level = groups->depth - 1; level >= 0; level--)
        order.of_group[level] = pick(&s, bracketing, size, level, &next);
    order.of_whole_host = order.of_group[0];
    for (int i = 1; i < first[placement->host + 1] - first[placement->host]; i++) {
        *next++ = (hs_merge){0, own[i]};
        order.of_whole_host.count++;
    }
    /* The survey's arrays are free again, first those before `partial`. */
    hs_merge_across *across = (hs_merge_across *)words;
    pick_across(&s, bracketing, size, across);
    order.rounds = (hs_round_across *)hs_round_up((size_t)(words + 13 * n), sizeof(void *));
    hs_order_across(&order, placement, across, next, words + 3 * n);
    return order;
}
