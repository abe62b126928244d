/* Finds out which MPI a call would have reached, and loads the build for it.
 *
 * Builds lie beside the front as halfskip/BUILD/for-SONAME. One needs its MPI only by that name,
 * which the process has loaded, so nothing else comes with it and no other library's bindings
 * change. One that is too new lacks symbols there, and so the loader picks the newest that fits.
 *
 * No lock is held: a thread may call MPI from a constructor, with the loader's. */
#include "front/front.h"

#include "loaded.h"

#include "text/environment.h"
#include "text/message.h"

#include <dirent.h>
#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* For the first MPI that the process calls. Any other keeps its calls. */
typedef struct {
    hs_object host;
    void *library;            /* or null */
    hs_function_named *named; /* null if the calls just go on */
} choice;

static _Atomic(const choice *) chosen;
static atomic_bool has_stepped_aside;

void *hs_symbol_of_host(const char *name)
{
    return chosen ? hs_symbol_of(chosen->host.path, name) : NULL;
}

/* A profiler that was preloaded may not be linked to the MPI beneath it. */
static hs_object host_behind(const void *next, const void *caller)
{
    void *mark = hs_symbol_of(hs_object_at(next).path, HS_ONLY_IN_A_REAL_MPI);
    if (!mark)
        mark = dlsym(RTLD_DEFAULT, HS_ONLY_IN_A_REAL_MPI);
    if (!mark)
        mark = hs_symbol_of(hs_object_at(caller).path, HS_ONLY_IN_A_REAL_MPI);
    return hs_object_at(mark);
}

static bool is_in_force(const char *name)
{
    hs_object first = hs_object_at(dlsym(RTLD_DEFAULT, name));
    return first.path && hs_object_mentions(&first, "halfskip_set_skips") && *first.path;
}

/* The loader has made the front's directory absolute before the program could change its own. */
static char *find_builds(void)
{
    Dl_info self;
    void *handle = NULL;
    char *origin = calloc(2, PATH_MAX);
    char *front = NULL;
    char *builds = NULL;
    if (origin && dladdr1((void *)find_builds, &self, &handle, RTLD_DL_LINKMAP) &&
        !dlinfo(handle, RTLD_DI_ORIGIN, origin) && *origin == '/') {
        snprintf(origin + strlen(origin), PATH_MAX, "/%s", basename(self.dli_fname));
        front = realpath(origin, NULL);
    }
    if (front && asprintf(&builds, "%.*s" HS_BUILDS, (int)(basename(front) - front), front) < 0)
        builds = NULL;
    free(front);
    free(origin);
    return builds;
}

static const char *family_of(const hs_object *host)
{
    if (strncmp(hs_object_name(host), "libmpi_abi.", strlen("libmpi_abi.")) == 0)
        return "abi";
    return hs_symbol_of(host->path, "ompi_mpi_comm_world") ? "openmpi" : "mpich";
}

static hs_function_named *attach(void *function)
{
    return function ? ((hs_attach *)function)(HS_VERSION, is_in_force) : NULL;
}

/* A build that knows no sessions cannot serve a program that starts with one. */
static void load(choice *c, const char *builds, const char *build, const char *first_call)
{
    char *path = NULL;
    const char *family = family_of(&c->host);
    if (strncmp(build, family, strlen(family)) != 0 ||
        asprintf(&path, "%s/%s/for-%s", builds, build, hs_object_name(&c->host)) < 0)
        return;
    c->library = access(path, F_OK) ? NULL : dlopen(path, RTLD_NOW | RTLD_LOCAL);
    free(path);
    c->named = c->library ? attach(dlsym(c->library, HS_ATTACH)) : NULL;
    if (c->named && strcasestr(first_call, "session") && !c->named(first_call) &&
        !c->named("MPI_Session_init"))
        c->named = NULL;
}

static void explain(const choice *c, const char *builds)
{
    static atomic_flag explained = ATOMIC_FLAG_INIT;
    int (*query)(char *, int *) =
        (int (*)(char *, int *))hs_symbol_of(c->host.path, "PMPI_Get_library_version");
    if (hs_rank_from_launcher() == 0 && !atomic_flag_test_and_set(&explained))
        hs_say("no build of " HS_VERSION
               " for %s (%s) in %s, so this program runs without halfskip",
               query ? hs_host_name(query).text : "this MPI", hs_object_name(&c->host),
               builds ? builds : "a place that can be found");
}

__attribute__((visibility("default"))) hs_step_aside halfskip_step_aside;

void halfskip_step_aside(void)
{
    has_stepped_aside = true;
}

/* A build that the program has linked or preloaded gets the calls as their next definition. */
static void choose(choice *c, const char *first_call, const void *next)
{
    hs_object_pin(&c->host);
    if (attach(dlsym(RTLD_DEFAULT, HS_ATTACH)) ||
        attach(hs_symbol_of(hs_object_at(next).path, HS_ATTACH)) || has_stepped_aside)
        return;
    char *builds = find_builds();
    struct dirent **entries = NULL;
    for (int i = builds ? scandir(builds, &entries, NULL, versionsort) : 0; i-- > 0;
         free(entries[i]))
        if (!c->named)
            load(c, builds, entries[i]->d_name, first_call);
    if (!c->named)
        explain(c, builds);
    free(entries);
    free(builds);
}

void *hs_function_of_build(const char *name, void *next, const void *caller, bool *is_first)
{
    hs_object host = next ? host_behind(next, caller) : (hs_object){0};
    choice *first = host.path && *host.path && !chosen ? calloc(1, sizeof *first) : NULL;
    if (first) {
        first->host = host;
        choose(first, name, next);
        *is_first = atomic_compare_exchange_strong(&chosen, &(const choice *){NULL}, first);
        if (!*is_first)
            free(first);
    }
    const choice *c = chosen;
    if (!c || !c->named || c->host.start != host.start)
        return NULL;
    return strncmp(name, "halfskip_", strlen("halfskip_")) ? c->named(name)
                                                           : dlsym(c->library, name);
}
