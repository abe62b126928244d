#include "comm/order.h"

#define MIXED (-1)     /* the host of a subtree that spans several */
#define ELSEWHERE (-1) /* the level of a merge that falls to none of this rank's groups */
#define ACROSS (-2)

/* Arrays by the name of a subtree, and `level` by merge. */
typedef struct {
    int *host, *local_rank;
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
            s->host[rank] = host;
            s->local_rank[rank] = i;
            s->lowest[rank] = s->highest[rank] =
                host == placement->host && groups->depth ? groups->positions[i] : 0;
            s->partial[rank] = rank == 0;
        }
    }
}

static int survey_merge(const survey *s, hs_merge m, int own_host, const hs_groups *groups)
{
    if (s->host[m.left] != s->host[m.right] || s->host[m.left] == MIXED) {
        s->partial[m.left] = s->partial[m.right] = true;
        s->host[m.left] = MIXED;
        return ACROSS;
    }
    if (s->lowest[m.right] < s->lowest[m.left])
        s->lowest[m.left] = s->lowest[m.right];
    if (s->highest[m.right] > s->highest[m.left])
        s->highest[m.left] = s->highest[m.right];
    return s->host[m.left] == own_host ? level_of(groups, s->lowest[m.left], s->highest[m.left])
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
    const int *names = level == ACROSS ? s->partial : s->local_rank;
    hs_merge *first = *next;
    for (int i = 0; i < size - 1; i++)
        if (s->level[i] == level)
            *(*next)++ = (hs_merge){names[bracketing[i].left], names[bracketing[i].right]};
    return (hs_merges){first, (int)(*next - first)};
}

hs_order hs_order_build(const hs_merge *bracketing, int size, const hs_placement *placement,
                        const hs_groups *groups, int *words)
{
    size_t n = (size_t)size + 1;
    survey s = {words, words + n, words + 2 * n, words + 3 * n, words + 4 * n, words + 5 * n};
    int *own = words + 6 * n;
    int *first = words + 7 * n;
    hs_merge *next = (hs_merge *)(words + 8 * n);
    survey_ranks(&s, placement, groups);
    for (int i = 0; i < size - 1; i++)
        s.level[i] = survey_merge(&s, bracketing[i], placement->host, groups);
    number_partials(&s, placement, first, own);

    hs_order order = {.own_partials = own, .first_partials = first};
    order.across = pick(&s, bracketing, size, ACROSS, &next);
    for (int level = groups->depth - 1; level >= 0; level--)
        order.of_group[level] = pick(&s, bracketing, size, level, &next);
    order.of_whole_host = order.of_group[0];
    for (int i = 1; i < first[placement->host + 1] - first[placement->host]; i++) {
        *next++ = (hs_merge){0, own[i]};
        order.of_whole_host.count++;
    }
    return order;
}
