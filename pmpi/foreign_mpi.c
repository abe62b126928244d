/* Notices a program whose MPI has another ABI than the one that halfskip was built for.
 *
 * The shim's own libmpi is then loaded too, and may capture the program's calls, so forwarding
 * cannot save it. Before main, the program restarts without the shim. If its MPI comes later, as
 * in Python, all that is left is to stop with a message. Only in the shared library. */
#include "foreign_mpi.h"

#include "text/message.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <mpi.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

#if defined(OPEN_MPI)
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

static bool has_our_abi(const char *path, void *library)
{
    /* MPI 5's standard ABI has a library of its own, which may lie on top of either family's. */
    bool is_standard = strstr(path, STANDARD_LIBRARY) != NULL;
    if (is_standard)
        return BUILT_FOR_STANDARD_ABI;
    bool is_open_mpi = dlsym(library, "ompi_mpi_comm_world") != NULL;
#ifdef OPEN_MPI
    return is_open_mpi;
#else
    return !is_open_mpi;
#endif
}

/* Says so, with `consequence`, if a foreign MPI is loaded. */
static bool finds_foreign_mpi(const char *consequence)
{
    candidates found = {.count = 0};
    version_query foreign = NULL;
    bool standard = false;
    dl_iterate_phdr(note_candidate, &found);
    for (size_t i = 0; i < found.count; i++) {
        void *library = dlopen(found.paths[i], RTLD_LAZY | RTLD_NOLOAD);
        void *query = library ? dlsym(library, "PMPI_Get_library_version") : NULL;
        if (query && !has_our_abi(found.paths[i], library)) {
            foreign = (version_query)query;
            standard |= strstr(found.paths[i], STANDARD_LIBRARY) != NULL;
        }
        if (library)
            dlclose(library);
    }
    dlerror();
    if (foreign)
        hs_say("built for %s, but this program uses %s%s; %s", BUILT_FOR,
               hs_host_name(foreign).text, standard ? " through the standard ABI" : "",
               consequence);
    return foreign != NULL;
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
    bool refuses = getenv(HS_REFUSE_FOREIGN_MPI) != NULL;
    if (!finds_foreign_mpi(refuses ? ADVICE : "it runs without halfskip if that was preloaded"))
        return;
    if (!refuses && leave_preload_list())
        restart(argv);
    _exit(EXIT_FAILURE);
}

void hs_stop_for_foreign_mpi(void)
{
    if (finds_foreign_mpi(ADVICE))
        _exit(EXIT_FAILURE);
}
