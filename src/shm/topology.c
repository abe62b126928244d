#include "shm/topology.h"

#include "job/descriptors.h"

#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define HIGHEST_CACHE_INDEX 4

static int leading_number(const char *text)
{
    return *text >= '0' && *text <= '9' ? (int)(strtol(text, NULL, 10) & INT32_MAX) : -1;
}

static int number_in(int core, const char *name)
{
    char text[16] = "";
    int descriptor = openat(core, name, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return -1;
    bool has_text = read(descriptor, text, sizeof text - 1) > 0;
    close(descriptor);
    return has_text ? leading_number(text) : -1;
}

/* A cache goes by its first core. */
static int last_level_cache(int core)
{
    int found = -1;
    for (int index = HIGHEST_CACHE_INDEX; index >= 2 && found < 0; index--) {
        char name[48];
        snprintf(name, sizeof name, "cache/index%d/shared_cpu_list", index);
        found = number_in(core, name);
    }
    return found;
}

static int numa_node(DIR *core)
{
    for (const struct dirent *entry; (entry = readdir(core));)
        if (strncmp(entry->d_name, "node", 4) == 0)
            return leading_number(entry->d_name + 4);
    return -1;
}

static hs_locality locality_of_core(const char *directory, int number)
{
    char path[256];
    snprintf(path, sizeof path, "%s/cpu%d", directory, number);
    DIR *core = opendir(path);
    if (!core)
        return (hs_locality){{-1, -1, -1}};
    hs_locality locality = {{[HS_SOCKET] = number_in(dirfd(core), "topology/physical_package_id"),
                             [HS_NODE] = numa_node(core),
                             [HS_CACHE] = last_level_cache(dirfd(core))}};
    closedir(core);
    return locality;
}

hs_locality hs_locality_of_cores(const char *directory, int first, int last)
{
    hs_locality locality = locality_of_core(directory, first);
    hs_locality other = locality_of_core(directory, last);
    for (int key = 0; key < HS_LOCALITY_KEYS; key++)
        locality.keys[key] = locality.keys[key] == other.keys[key] ? locality.keys[key] : -1;
    return locality;
}

static hs_locality own;

static void find_own(void)
{
    cpu_set_t allowed;
    int first = -1;
    int last = -1;
    if (sched_getaffinity(0, sizeof allowed, &allowed))
        CPU_ZERO(&allowed);
    for (int core = 0; core < CPU_SETSIZE; core++) {
        last = CPU_ISSET((size_t)core, &allowed) ? core : last;
        first = first < 0 ? last : first;
    }
    hs_block_standard_descriptors();
    own = hs_locality_of_cores("/sys/devices/system/cpu", first, last);
    hs_unblock_standard_descriptors();
}

hs_locality hs_own_locality(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_own);
    return own;
}
