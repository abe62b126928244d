/* Localities from a pretended /sys, and the groups that follow from localities. */
#include "shm/topology.h"
#include "check.h"

#include <ftw.h>
#include <sys/stat.h>

static char root[] = "/tmp/halfskip-localities-XXXXXX";

static void put(const char *name, const char *text)
{
    char path[256];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = strchr(path + sizeof root, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = 0;
        mkdir(path, 0700);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static bool is_at(int first, int last, int socket, int node, int cache)
{
    hs_locality locality = hs_locality_of_cores(root, first, last);
    return locality.keys[HS_SOCKET] == socket && locality.keys[HS_NODE] == node &&
           locality.keys[HS_CACHE] == cache;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static void check_localities(void)
{
    CHECK(mkdtemp(root));
    put("cpu8/topology/physical_package_id", "1\n");
    put("cpu8/node3/x", "");
    put("cpu8/cache/index2/shared_cpu_list", "8,136\n");
    put("cpu8/cache/index3/shared_cpu_list", "6-11,134-139\n");
    put("cpu12/topology/physical_package_id", "1\n");
    put("cpu12/node3/x", "");
    put("cpu12/cache/index2/shared_cpu_list", "12-15\n");
    put("cpu20/topology/physical_package_id", "-1\n");
    put("cpu20/nodeless/x", "");
    put("cpu20/cache/index3/shared_cpu_list", "");
    CHECK(is_at(8, 8, 1, 3, 6) && is_at(12, 12, 1, 3, 12));
    CHECK(is_at(8, 12, 1, 3, -1)); /* unbound within a node */
    CHECK(is_at(20, 20, -1, -1, -1) && is_at(99, 99, -1, -1, -1) && is_at(-1, -1, -1, -1, -1));
    CHECK(nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
}

#define MOST 1000

static hs_locality localities[MOST];
static int words[2 * MOST];

static void check_machine(int sockets, int caches, int cores, int depth)
{
    int size = sockets * caches * cores;
    hs_groups groups;
    for (int rank = 0; rank < size; rank++) /* dealt to the sockets in turn */
        localities[rank] = (hs_locality){{rank % sockets, rank % sockets, rank / sockets / cores}};
    for (int rank = 0; rank < size; rank++) {
        hs_groups_build(&groups, localities, size, rank, words);
        const hs_group *innermost = &groups.path[groups.depth - 1];
        CHECK(groups.depth == depth && groups.path[0].children == sockets &&
              innermost->children == cores);
        CHECK(memcmp(&localities[innermost->home], &localities[rank], sizeof *localities) == 0);
    }
}

static void check_nonsense(uint64_t seed)
{
    hs_groups groups;
    int size = 2 + random_below(&seed, MOST - 1);
    int variety = 1 + random_below(&seed, 40);
    for (int i = 0; i < size * HS_LOCALITY_KEYS; i++)
        localities[i / HS_LOCALITY_KEYS].keys[i % HS_LOCALITY_KEYS] =
            random_below(&seed, 4) ? -1 : random_below(&seed, variety);
    int rank = random_below(&seed, size);
    hs_groups_build(&groups, localities, size, rank, words);
    CHECK(groups.depth <= HS_LEVELS && hs_group_size(&groups.path[0]) == size);
    for (const hs_group *group = groups.path; group < groups.path + groups.depth; group++)
        CHECK(group->children >= 2 && group->children <= HS_MOST_CHILDREN &&
              hs_group_holds(group, groups.positions[rank]));
}

int main(void)
{
    check_localities();
    check_machine(2, 8, 8, 3);
    check_machine(2, 4, 6, 3);
    check_machine(2, 16, 12, 4);
    for (uint64_t seed = 0; seed < 2000; seed++)
        check_nonsense(seed);
    return 0;
}
