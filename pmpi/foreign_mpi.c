/* Notices a program whose MPI has another ABI than the one that halfskip was built for.
 *
 * The shim's own libmpi is then loaded too, and may capture the program's calls, so forwarding
 * cannot save it. Before main, the program restarts without the shim. If its MPI comes later, as
 * in Python, all that is left is to stop with a message. Only in the shared library. */
#pragma GCC visibility push(default)
#include <mpi.h>
#pragma GCC visibility pop

#include "settings/message.h"

#include <dlfcn.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

#define QUOTE_EXPANDED(word) #word
#define QUOTE(word) QUOTE_EXPANDED(word)
#if defined(OPEN_MPI)
#define BUILT_FOR "Open MPI " QUOTE(OMPI_MAJOR_VERSION) "." QUOTE(OMPI_MINOR_VERSION)
#elif defined(MPICH_VERSION)
#define BUILT_FOR "MPICH " MPICH_VERSION
#else
#define BUILT_FOR "an MPI other than Open MPI"
#endif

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

static bool has_our_abi(void *library)
{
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
    dl_iterate_phdr(note_candidate, &found);
    for (size_t i = 0; i < found.count; i++) {
        void *library = dlopen(found.paths[i], RTLD_LAZY | RTLD_NOLOAD);
        void *query = library ? dlsym(library, "PMPI_Get_library_version") : NULL;
        if (query && !has_our_abi(library))
            foreign = (version_query)query;
        if (library)
            dlclose(library);
    }
    dlerror();
    if (foreign)
        hs_say("built for %s, but this program uses %s; %s", BUILT_FOR, hs_host_name(foreign).text,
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

/* glibc passes main's arguments to constructors. */
__attribute__((constructor)) static void check_at_load(int argc, char **argv)
{
    (void)argc;
    bool refuses = getenv(HS_REFUSE_FOREIGN_MPI) != NULL;
    if (!finds_foreign_mpi(refuses ? ADVICE : "it runs without halfskip if that was preloaded"))
        return;
    if (!refuses && leave_preload_list())
        execv((const char *)getauxval(AT_EXECFN), argv);
    _exit(EXIT_FAILURE);
}

/* A profiler that was loaded after the shim must still see the call. */
static void *next_after_check(const char *name, void *host_function)
{
    if (finds_foreign_mpi(ADVICE))
        _exit(EXIT_FAILURE);
    void *next = dlsym(RTLD_NEXT, name);
    return next ? next : host_function;
}

int MPI_Init(int *argc, char ***argv)
{
    return ((__typeof__(&MPI_Init))next_after_check(__func__, (void *)PMPI_Init))(argc, argv);
}

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided)
{
    void *next = next_after_check(__func__, (void *)PMPI_Init_thread);
    return ((__typeof__(&MPI_Init_thread))next)(argc, argv, required, provided);
}
