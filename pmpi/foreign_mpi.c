/* Notices a program whose MPI is not one that this build of halfskip can serve.
 *
 * The shim's own libmpi is then loaded too, and may capture the program's calls, so forwarding
 * cannot save it. Before main, the program restarts without the shim. If its MPI comes later, as
 * in Python, all that is left is to stop with a message. Only in the shared library. */
#include "foreign_mpi.h"

#include "loaded.h"

#include "text/message.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <unistd.h>

#if defined(MPI_ABI_VERSION)
#define BUILT_FOR "the standard ABI"
#elif defined(OPEN_MPI)
#define BUILT_FOR "Open MPI " HS_QUOTE(OMPI_MAJOR_VERSION) "." HS_QUOTE(OMPI_MINOR_VERSION)
#elif defined(MPICH_VERSION)
#define BUILT_FOR "MPICH " MPICH_VERSION
#else
#define BUILT_FOR "an MPI other than Open MPI"
#endif

#ifdef MPI_ABI_VERSION
#define BUILT_FOR_STANDARD_ABI true
#else
#define BUILT_FOR_STANDARD_ABI false
#endif

#ifdef OPEN_MPI
#define BUILT_FOR_OPEN_MPI true
#else
#define BUILT_FOR_OPEN_MPI false
#endif

#define QUERY "PMPI_Get_library_version"
#define STANDARD_LIBRARY "/libmpi_abi."
#define ADVICE "build halfskip with that MPI's mpicc, or run without it"

typedef int (*version_query)(char *version, int *length);

typedef struct {
    const char *paths[32];
    size_t count;
} candidates;

static int note_candidate(struct dl_phdr_info *object, size_t size, void *list)
{
    (void)size;
    candidates *found = list;
    const char *name = strrchr(object->dlpi_name, '/');
    if (name && strncmp(name, "/libmpi", 7) == 0 && found->count < HS_LENGTH(found->paths))
        found->paths[found->count++] = object->dlpi_name;
    return 0;
}

/* MPI 5's standard ABI has a library of its own, which may lie on top of either family's. */
static bool is_standard(const char *path)
{
    return strstr(path, STANDARD_LIBRARY) != NULL;
}

static bool has_our_abi(const char *path)
{
    if (is_standard(path) || BUILT_FOR_STANDARD_ABI)
        return is_standard(path) == BUILT_FOR_STANDARD_ABI;
    return (hs_symbol_of(path, "ompi_mpi_comm_world") != NULL) == BUILT_FOR_OPEN_MPI;
}

/* Whether a library such as the Fortran bindings has its own MPI beside it, and got ours instead
 * because that has the same name. */
static bool was_given_another(const char *path, void *query)
{
    Dl_info given;
    struct stat loaded;
    struct stat meant;
    char *sibling = NULL;
    size_t directory = (size_t)(basename(path) - path);
    if (!dladdr(query, &given) || strncmp(given.dli_fname, path, directory) == 0 ||
        asprintf(&sibling, "%.*s%s", (int)directory, path, basename(given.dli_fname)) < 0)
        return false;
    bool differs = !stat(sibling, &meant) && !stat(given.dli_fname, &loaded) &&
                   (meant.st_ino != loaded.st_ino || meant.st_dev != loaded.st_dev);
    free(sibling);
    return differs;
}

/* From the least to the most grave. */
typedef enum { FITS, OLDER, DISPLACED, OTHER_ABI } misfit;

/* `captor` is the query of the shim's own MPI, if the program's calls go to that one. */
static misfit judge(const char *path, void *query, void *captor)
{
    if (!has_our_abi(path))
        return OTHER_ABI;
    if (captor && (query != captor || was_given_another(path, query)))
        return DISPLACED;
    return MPI_VERSION >= 4 && !hs_symbol_of(path, "PMPI_Type_size_c") ? OLDER : FITS;
}

typedef struct {
    misfit kind;
    const char *path;
} finding;

static finding find_misfit(void)
{
    Dl_info self;
    candidates found = {.count = 0};
    finding worst = {FITS, NULL};
    void *own = dladdr((void *)find_misfit, &self) ? hs_symbol_of(self.dli_fname, QUERY) : NULL;
    void *captor = dlsym(RTLD_DEFAULT, QUERY) == own ? own : NULL;
    dl_iterate_phdr(note_candidate, &found);
    for (size_t i = 0; i < found.count; i++) {
        void *query = hs_symbol_of(found.paths[i], QUERY);
        misfit kind = query ? judge(found.paths[i], query, captor) : FITS;
        if (kind > worst.kind)
            worst = (finding){kind, found.paths[i]};
    }
    dlerror();
    return worst;
}

/* Asked for its name, a library of our own family might answer with the strings of ours. */
static void explain(finding found, const char *consequence)
{
    if (found.kind == OTHER_ABI)
        hs_say("built for %s, but this program uses %s%s; %s", BUILT_FOR,
               hs_host_name((version_query)hs_symbol_of(found.path, QUERY)).text,
               is_standard(found.path) ? " through the standard ABI" : "", consequence);
    else
        hs_say("built for %s, but this program uses the MPI in %s; %s", BUILT_FOR, found.path,
               consequence);
}

/* False if the shim was linked and not preloaded. */
static bool leave_preload_list(void)
{
    Dl_info self;
    const char *list = getenv("LD_PRELOAD");
    char *others = list ? calloc(strlen(list) + 2, 1) : NULL;
    bool left = false;
    if (!others || !dladdr((void *)leave_preload_list, &self)) {
        free(others);
        return false;
    }
    const char *own_name = basename(self.dli_fname);
    for (size_t length = 0; *list; list += length + strspn(list + length, ": ")) {
        length = strcspn(list, ": ");
        bool own = memmem(list, length, own_name, strlen(own_name)) != NULL;
        left |= own;
        if (!own)
            strncat(others, list, length + 1);
    }
    setenv("LD_PRELOAD", others, 1);
    free(others);
    return left;
}

/* For a script, `argv` is already its interpreter's. The path that was executed is the right one
 * only if the loader was run by hand, and has taken itself out of the arguments. */
static void restart(char **argv)
{
    static char path[PATH_MAX];
    bool is_known = getauxval(AT_BASE) && readlink("/proc/self/exe", path, sizeof path - 1) > 0;
    execv(is_known ? path : (const char *)getauxval(AT_EXECFN), argv);
}

/* glibc passes main's arguments to constructors. */
__attribute__((constructor)) static void check_at_load(int argc, char **argv)
{
    (void)argc;
    finding found = find_misfit();
    if (!found.kind)
        return;
    bool refuses = found.kind == OTHER_ABI && getenv(HS_REFUSE_FOREIGN_MPI);
    explain(found, refuses ? ADVICE : "it runs without halfskip if that was preloaded");
    if (!refuses && leave_preload_list())
        restart(argv);
    _exit(EXIT_FAILURE);
}

void hs_stop_for_foreign_mpi(void)
{
    finding found = find_misfit();
    if (!found.kind)
        return;
    explain(found, ADVICE);
    _exit(EXIT_FAILURE);
}
