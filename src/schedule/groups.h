/* The ranks of one host as nested groups that follow the hardware: sockets, NUMA nodes, last-level
 * caches, and eights of whatever is still too many. They affect only speed, never a result. */
#ifndef HS_GROUPS_H
#define HS_GROUPS_H

#include "common.h"

#define HS_LEVELS 6
#define HS_MOST_CHILDREN 12
#define HS_SMALL_TEAM 8 /* up to here ranks form one group, and can all watch each other */

/* Where a rank runs, outermost first. Any numbers will do, and -1 is unknown. */
enum { HS_SOCKET, HS_NODE, HS_CACHE, HS_LOCALITY_KEYS };
typedef struct {
    int keys[HS_LOCALITY_KEYS];
} hs_locality;

/* Ranks are sorted by locality, so that a group and each of its children is a range of positions.
 */
typedef struct {
    int home; /* the first rank, whose mailbox holds the group's counter and result */
    int children;
    int starts[HS_MOST_CHILDREN + 1];
} hs_group;

/* Those that one rank belongs to, from the whole host down. */
typedef struct {
    int depth;
    hs_group path[HS_LEVELS];
    const int *positions; /* of each rank */
} hs_groups;

/* `words` has room for twice `size`, and must last. */
void hs_groups_build(hs_groups *groups, const hs_locality *localities, int size, int rank,
                     int *words);

static inline bool hs_group_holds(const hs_group *group, int position)
{
    return position >= group->starts[0] && position < group->starts[group->children];
}

static inline int hs_group_size(const hs_group *group)
{
    return group->starts[group->children] - group->starts[0];
}

static inline int hs_child_holding(const hs_group *group, int position)
{
    int child = 0;
    while (position >= group->starts[child + 1])
        child++;
    return child;
}

#endif
