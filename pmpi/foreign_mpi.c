/* A build that is preloaded directly brings its own MPI along, which may capture the calls of a
 * program that has another. Before main, such a program restarts with the front in its place. If
 * its MPI comes later, as in Python, all that is left is to stop. Only in the shared library. */
#include "foreign_mpi.h"

#include "attach.h"
#include "loaded.h"

#include "text/message.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <unistd.h>

#define QUERY "PMPI_Get_library_version"

/* Whether a library such as the Fortran bindings has its own MPI beside it, and got ours instead
 * because that has the same name. */
static bool was_given_another(const char *path, const char *given)
{
    struct stat loaded;
    struct stat meant;
    char *sibling = NULL;
    size_t directory = (size_t)(basename(path) - path);
    if (strncmp(given, path, directory) == 0 ||
        asprintf(&sibling, "%.*s%s", (int)directory, path, basename(given)) < 0)
        return false;
    bool differs = !stat(sibling, &meant) && !stat(given, &loaded) &&
                   (meant.st_ino != loaded.st_ino || meant.st_dev != loaded.st_dev);
    free(sibling);
    return differs;
}

/* The path of a library that belongs to another MPI than ours, or null. */
static const char *find_other_mpi(const char *shim)
{
    void *own = hs_symbol_of(shim, QUERY);
    hs_object object;
    for (size_t i = 1; own && (object = hs_object_number(i)).path; i++) {
        void *query =
            strncmp(basename(object.path), "libmpi", 6) ? NULL : hs_symbol_of(object.path, QUERY);
        if (query && (query != own || was_given_another(object.path, hs_object_at(own).path)))
            break;
    }
    dlerror();
    return own ? object.path : NULL;
}

/* False if the shim was linked and not preloaded. */
static bool give_way_to_front(const char *shim)
{
    const char *list = getenv("LD_PRELOAD");
    char *others = list ? calloc(strlen(list) + strlen(shim) + sizeof HS_FRONT + 2, 1) : NULL;
    bool has_left = false;
    for (size_t length = 0; others && *list; list += length + strspn(list + length, ": ")) {
        length = strcspn(list, ": ");
        bool is_own = memmem(list, length, basename(shim), strlen(basename(shim))) != NULL;
        has_left |= is_own;
        if (!is_own)
            sprintf(others + strlen(others), "%.*s:", (int)length, list);
    }
    if (has_left) {
        char *front = others + strlen(others);
        sprintf(front, "%.*s" HS_FRONT, (int)(basename(shim) - shim), shim);
        if (access(front, R_OK) || strchr(front, ' '))
            *front = 0;
        setenv("LD_PRELOAD", others, 1);
    }
    free(others);
    return has_left;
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
    const char *shim = hs_object_at((void *)check_at_load).path;
    if (find_other_mpi(shim) && give_way_to_front(shim))
        restart(argv);
    hs_stop_for_foreign_mpi();
}

void hs_stop_for_foreign_mpi(void)
{
    const char *other = find_other_mpi(hs_object_at((void *)check_at_load).path);
    if (!other)
        return;
    hs_say("built for " HS_BUILT_FOR
           ", but this program uses the MPI in %s; start it with `halfskip run` instead",
           other);
    _exit(EXIT_FAILURE);
}
