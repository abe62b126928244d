#include "comm/placement.h"

typedef struct {
    const char *names;
    size_t stride;
} directory;

static uint64_t name_of(const directory *d, int rank)
{
    return *(const uint64_t *)(d->names + (size_t)rank * d->stride);
}

/* `lowest` is a hash table of each host's lowest rank. Returns the number of hosts. */
static int number_hosts(const directory *d, int size, int *host_of, int *lowest)
{
    size_t slots = 2 * (size_t)size;
    int hosts = 0;
    for (size_t slot = 0; slot < slots; slot++)
        lowest[slot] = -1;
    for (int rank = 0; rank < size; rank++) {
        size_t slot = hs_hash_handle(name_of(d, rank), 32) * slots >> 32;
        while (lowest[slot] >= 0 && name_of(d, lowest[slot]) != name_of(d, rank))
            slot = slot + 1 < slots ? slot + 1 : 0;
        if (lowest[slot] < 0)
            lowest[slot] = rank;
        host_of[rank] = lowest[slot] == rank ? hosts++ : host_of[lowest[slot]];
    }
    return hosts;
}

hs_placement hs_placement_build(const uint64_t *names, size_t stride, int size, int rank,
                                int *words, int *scratch)
{
    hs_placement p = {.fewest = size, .members = words, .host_of = words + size};
    p.first = p.host_of + size;
    p.hosts = number_hosts(&(directory){(const char *)names, stride}, size, p.host_of, scratch);
    int *counts = scratch;
    for (int host = 0; host < p.hosts; host++)
        counts[host] = 0;
    for (int other = 0; other < size; other++)
        counts[p.host_of[other]]++;
    p.first[0] = 0;
    for (int host = 0; host < p.hosts; host++) {
        p.per_host = counts[host] > p.per_host ? counts[host] : p.per_host;
        p.fewest = counts[host] < p.fewest ? counts[host] : p.fewest;
        p.first[host + 1] = p.first[host] + counts[host];
        counts[host] = 0;
    }
    for (int other = 0; other < size; other++)
        p.members[p.first[p.host_of[other]] + counts[p.host_of[other]]++] = other;
    p.host = p.host_of[rank];
    p.local_size = hs_host_size(&p, p.host);
    p.local_rank = hs_local_rank_of(&p, rank);
    return p;
}

int hs_local_rank_of(const hs_placement *placement, int rank)
{
    int local_rank = 0;
    while (hs_host_member(placement, placement->host_of[rank], local_rank) != rank)
        local_rank++;
    return local_rank;
}
