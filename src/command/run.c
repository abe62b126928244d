/* halfskip run: becomes the program, with the shim preloaded. It starts no MPI of its own, so it
 * works under any launcher. */
#include "command/command.h"

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { NOT_EXECUTABLE = 126, NOT_FOUND = 127 }; /* as in a shell */

char *command_find_shim(void)
{
    static const char *const directories[] = {HS_LIBRARIES_FROM_PROGRAMS, "../lib"};
    char *self = realpath("/proc/self/exe", NULL);
    char *shim = NULL;
    for (size_t i = 0; self && !shim && i < HS_LENGTH(directories); i++) {
        char *path = NULL;
        if (asprintf(&path, "%.*s/%s/libhalfskip_pmpi.so.0", (int)(strrchr(self, '/') - self), self,
                     directories[i]) < 0)
            break;
        shim = realpath(path, NULL);
        free(path);
    }
    free(self);
    return shim;
}

/* Sets `variable` to `first`, followed by `rest` if there is any. */
static bool set_list(const char *variable, const char *first, const char *rest)
{
    char *list = NULL;
    bool both = first && *first && rest && *rest;
    if (asprintf(&list, "%s%s%s", first ? first : "", both ? ":" : "", rest ? rest : "") < 0)
        return false;
    bool set = setenv(variable, list, 1) == 0;
    free(list);
    return set;
}

/* Last, so that a sanitiser or profiler that the user has preloaded keeps its place. LD_PRELOAD
 * cannot hold a space, but the library path can. */
static bool preload(char *shim)
{
    char *entry = shim;
    if (strchr(shim, ' ')) {
        entry = strrchr(shim, '/');
        *entry++ = 0;
        if (!set_list("LD_LIBRARY_PATH", getenv("LD_LIBRARY_PATH"), shim))
            return false;
    }
    return set_list("LD_PRELOAD", getenv("LD_PRELOAD"), entry);
}

static bool prepare_environment(void)
{
    char *shim = command_find_shim();
    if (!shim)
        hs_say("cannot find libhalfskip_pmpi.so in %s from this command",
               HS_LIBRARIES_FROM_PROGRAMS);
    else if (strchr(shim, ':'))
        hs_say("cannot preload %s: the loader takes no path with a colon", shim);
    /* The shim checks the MPI that really gets loaded, be it through a script or an interpreter. */
    bool prepared =
        shim && !strchr(shim, ':') && preload(shim) && setenv(HS_REFUSE_FOREIGN_MPI, "1", 1) == 0;
    free(shim);
    return prepared;
}

int command_run(int argc, char **argv)
{
    static const struct option known[] = {
        {"stats", no_argument, NULL, 's'},     {"verify", no_argument, NULL, 'v'},
        {"same-bits", no_argument, NULL, 'b'}, {"learn", required_argument, NULL, 'l'},
        {"help", no_argument, NULL, 'h'},      {0}};
    for (int option; (option = getopt_long(argc, argv, "+:h", known, NULL)) != -1;) {
        if (option == 'h')
            return command_help();
        if (option == '?' || option == ':')
            return command_bad_option(option, argv);
        setenv(option == 's'   ? "HALFSKIP_STATS"
               : option == 'v' ? "HALFSKIP_VERIFY"
               : option == 'l' ? "HALFSKIP_LEARN"
                               : "HALFSKIP_SAME_BITS",
               option == 'l' ? optarg : "1", 1);
    }
    if (optind == argc)
        return command_misused("run", "needs a program");
    if (!prepare_environment())
        return COMMAND_FAILED;
    execvp(argv[optind], argv + optind);
    int error = errno;
    hs_say("cannot run %s: %s", argv[optind], strerror(error));
    return error == ENOENT ? NOT_FOUND : NOT_EXECUTABLE;
}
