/* halfskip run: becomes the program, with the front preloaded. It starts no MPI of its own, so it
 * works under any launcher. */
#include "command/command.h"

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { NOT_EXECUTABLE = 126, NOT_FOUND = 127 }; /* as in a shell */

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
static bool preload(char *front)
{
    const char *list = getenv("LD_PRELOAD");
    char *entry = front;
    if (list && strstr(list, front)) /* as by the module */
        return true;
    if (strchr(front, ' ')) {
        entry = strrchr(front, '/');
        *entry++ = 0;
        if (!set_list("LD_LIBRARY_PATH", getenv("LD_LIBRARY_PATH"), front))
            return false;
    }
    return set_list("LD_PRELOAD", list, entry);
}

/* The front gives the sanitiser its option too, but not to a program that has defaults of its own.
 */
static bool prepare_environment(void)
{
    char *front = command_find(HS_FRONT);
    if (!front)
        hs_say("cannot find " HS_FRONT " in %s from this command", HS_LIBRARIES_FROM_PROGRAMS);
    else if (strchr(front, ':'))
        hs_say("cannot preload %s: the loader takes no path with a colon", front);
    bool prepared = front && !strchr(front, ':') && preload(front) &&
                    set_list("ASAN_OPTIONS", HS_ASAN_OPTION, getenv("ASAN_OPTIONS"));
    free(front);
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
