#include "comm/placement.h"

#include <stdlib.h>

static int by_host_then_rank(const void *left, const void *right)
{
    const hs_resident *a = left;
    const hs_resident *b = right;
    if (a->host != b->host)
        return a->host < b->host ? -1 : 1;
    return (a->rank > b->rank) - (a->rank < b->rank);
}

static void order_hosts_by_lowest_rank(hs_resident *residents, int size)
{
    qsort(residents, (size_t)size, sizeof *residents, by_host_then_rank);
    for (int start = 0, end = 0; start < size; start = end)
        for (uint64_t name = residents[start].host; end < size && residents[end].host == name;)
            residents[end++].host = (uint64_t)residents[start].rank;
    qsort(residents, (size_t)size, sizeof *residents, by_host_then_rank);
}

static bool on_one_host(const hs_resident *residents, int size)
{
    for (int i = 1; i < size; i++)
        if (residents[i].host != residents[0].host)
            return false;
    return true;
}

hs_placement hs_placement_build(hs_resident *residents, int size, int rank, int *words)
{
    if (on_one_host(residents, size))
        return (hs_placement){.hosts = 1, .per_host = size, .local_rank = rank, .local_size = size};
    order_hosts_by_lowest_rank(residents, size);
    hs_placement placement = {.members = words, .first = words + size};
    for (int i = 0; i < size; i++) {
        if (i == 0 || residents[i].host != residents[i - 1].host)
            placement.first[placement.hosts++] = i;
        int local_rank = i - placement.first[placement.hosts - 1];
        placement.members[i] = residents[i].rank;
        if (local_rank >= placement.per_host)
            placement.per_host = local_rank + 1;
        if (residents[i].rank == rank) {
            placement.host = placement.hosts - 1;
            placement.local_rank = local_rank;
        }
    }
    placement.first[placement.hosts] = size;
    placement.local_size = hs_host_size(&placement, placement.host);
    return placement;
}
