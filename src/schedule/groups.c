#include "schedule/groups.h"

#include <stdlib.h>

#define BUNDLE 8

static int by_locality(const void *left, const void *right, void *localities)
{
    const int *a = ((const hs_locality *)localities)[*(const int *)left].keys;
    const int *b = ((const hs_locality *)localities)[*(const int *)right].keys;
    for (int key = 0; key < HS_LOCALITY_KEYS; key++)
        if (a[key] != b[key])
            return a[key] < b[key] ? -1 : 1;
    return *(const int *)left - *(const int *)right;
}

/* How many of `count` things go into one child. */
static int bundle_for(int count)
{
    int bundle = 1;
    while (count > HS_MOST_CHILDREN * bundle)
        bundle *= BUNDLE;
    return bundle;
}

static int levels_for(int count)
{
    return 1 + __builtin_ctz((unsigned)bundle_for(count)) / __builtin_ctz(BUNDLE);
}

/* Past the last key, every rank differs from the one before. */
static bool starts_part(const hs_locality *localities, const int *ranks, int i, int key)
{
    return i == 0 || key == HS_LOCALITY_KEYS ||
           localities[ranks[i]].keys[key] != localities[ranks[i - 1]].keys[key];
}

static hs_group split(const hs_locality *localities, const int *sorted, int first, int count,
                      int levels_left)
{
    const int *ranks = sorted + first;
    int key = levels_for(count) < levels_left ? 0 : HS_LOCALITY_KEYS;
    while (key < HS_LOCALITY_KEYS &&
           localities[ranks[0]].keys[key] == localities[ranks[count - 1]].keys[key])
        key++;
    int parts = 0;
    for (int i = 0; i < count; i++)
        parts += starts_part(localities, ranks, i, key);
    hs_group group = {.home = ranks[0]};
    for (int i = 0, part = 0; i < count; i++)
        if (starts_part(localities, ranks, i, key) && part++ % bundle_for(parts) == 0)
            group.starts[group.children++] = first + i;
    group.starts[group.children] = first + count;
    return group;
}

void hs_groups_build(hs_groups *groups, const hs_locality *localities, int size, int rank,
                     int *words)
{
    int *positions = words;
    int *sorted = words + size;
    for (int i = 0; i < size; i++)
        sorted[i] = i;
    if (size > HS_SMALL_TEAM)
        qsort_r(sorted, (size_t)size, sizeof *sorted, by_locality, (void *)localities);
    for (int i = 0; i < size; i++)
        positions[sorted[i]] = i;
    groups->positions = positions;
    groups->depth = 0;
    for (int first = 0, count = size; count > 1; groups->depth++) {
        hs_group *group = &groups->path[groups->depth];
        *group = split(localities, sorted, first, count,
                       size > HS_SMALL_TEAM ? HS_LEVELS - groups->depth : 1);
        int child = hs_child_holding(group, positions[rank]);
        first = group->starts[child];
        count = group->starts[child + 1] - first;
    }
}
