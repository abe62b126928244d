#include "comm/placement.h"

#include <stdlib.h>

typedef struct {
    const char *names;
    size_t stride;
} directory;

static uint64_t host_of(const directory *d, int rank)
{
    return *(const uint64_t *)(d->names + (size_t)rank * d->stride);
}

static int compare(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int by_host(const void *left, const void *right, void *d)
{
    int a = *(const int *)left;
    int b = *(const int *)right;
    int order = compare(host_of(d, a), host_of(d, b));
    return order ? order : a - b;
}

static int by_lowest_rank(const void *left, const void *right, void *lowest)
{
    int a = *(const int *)left;
    int b = *(const int *)right;
    int order = ((int *)lowest)[a] - ((int *)lowest)[b];
    return order ? order : a - b;
}

/* `lowest` is scratch. */
static void sort_members(directory *d, int *members, int *lowest, int size)
{
    for (int rank = 0; rank < size; rank++)
        members[rank] = rank;
    qsort_r(members, (size_t)size, sizeof *members, by_host, d);
    for (int i = 0; i < size; i++)
        lowest[members[i]] = i > 0 && host_of(d, members[i]) == host_of(d, members[i - 1])
                                 ? lowest[members[i - 1]]
                                 : members[i];
    qsort_r(members, (size_t)size, sizeof *members, by_lowest_rank, lowest);
}

static bool on_one_host(const directory *d, int size)
{
    for (int rank = 1; rank < size; rank++)
        if (host_of(d, rank) != host_of(d, 0))
            return false;
    return true;
}

hs_placement hs_placement_build(const uint64_t *names, size_t stride, int size, int rank,
                                int *words)
{
    directory d = {(const char *)names, stride};
    if (on_one_host(&d, size))
        return (hs_placement){.hosts = 1, .per_host = size, .local_rank = rank, .local_size = size};
    hs_placement placement = {.members = words, .first = words + size};
    sort_members(&d, placement.members, placement.first, size);
    for (int i = 0; i < size; i++) {
        if (i == 0 || host_of(&d, words[i]) != host_of(&d, words[i - 1]))
            placement.first[placement.hosts++] = i;
        int local_rank = i - placement.first[placement.hosts - 1];
        if (local_rank >= placement.per_host)
            placement.per_host = local_rank + 1;
        if (words[i] == rank) {
            placement.host = placement.hosts - 1;
            placement.local_rank = local_rank;
        }
    }
    placement.first[placement.hosts] = size;
    placement.local_size = hs_host_size(&placement, placement.host);
    return placement;
}
