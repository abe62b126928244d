/* The halfskip command. It has no MPI in it, so that it serves every build of its installation. */
#include "command/command.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0;
}

/* That one, or else the newest whose name starts so; or null. */
static const char *build_named(const char *start)
{
    static struct dirent **builds;
    const char *found = NULL;
    for (int i = 0, count = command_list_builds(&builds); i < count; i++)
        if (strncmp(builds[i]->d_name, start, strlen(start)) == 0 &&
            !(found && strcmp(found, start) == 0))
            found = builds[i]->d_name;
    return found;
}

/* That of the launcher's family, or else the one that was installed first. */
static const char *likely_build(void)
{
    const char *family = getenv("OMPI_COMM_WORLD_SIZE") ? "openmpi"
                         : getenv("PMI_SIZE")           ? "mpich"
                                                        : "";
    char *first = command_find(HS_BUILDS "/" HS_FIRST_BUILD);
    const char *build = first && strncmp(basename(first), family, strlen(family)) == 0
                            ? build_named(basename(first))
                            : build_named(family);
    free(first);
    return build ? build : build_named("");
}

static int pass_on(const char *wanted, char **argv)
{
    char name[NAME_MAX + sizeof HS_BUILDS + sizeof "/halfskip"];
    const char *build = wanted ? build_named(wanted) : likely_build();
    if (!build && wanted)
        return command_misused(wanted, "no such build; `halfskip info` lists them");
    snprintf(name, sizeof name, HS_BUILDS "/%s/halfskip", build ? build : "*");
    char *program = command_find(name);
    if (program)
        execv(program, argv);
    hs_say("cannot run %s/%s from this command: %s", HS_LIBRARIES_FROM_PROGRAMS, name,
           strerror(errno));
    free(program);
    return COMMAND_FAILED;
}

int main(int argc, char **argv)
{
    const char *wanted = NULL;
    if (argc > 2 && strcmp(argv[1], "--mpi") == 0) {
        wanted = argv[2];
        argv[2] = argv[0];
        argc -= 2;
        argv += 2;
    }
    if (argc < 2) {
        fputs(command_usage, stderr);
        return COMMAND_MISUSED;
    }
    if (asks_for_help(argv[1]))
        return command_help();
    if (strcmp(argv[1], "--version") == 0)
        return puts("halfskip " HS_VERSION) < 0;
    return strcmp(argv[1], "run") ? pass_on(wanted, argv) : command_run(argc - 1, argv + 1);
}
