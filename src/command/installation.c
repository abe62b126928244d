/* The files that belong to this command, wherever the installation has been moved. */
#include "command/command.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

char *command_find(const char *name)
{
    static const char *const directories[] = {HS_LIBRARIES_FROM_PROGRAMS, "../lib"};
    char *self = realpath("/proc/self/exe", NULL);
    char *found = NULL;
    for (size_t i = 0; self && !found && i < HS_LENGTH(directories); i++) {
        char *path = NULL;
        if (asprintf(&path, "%.*s%s/%s", (int)(basename(self) - self), self, directories[i], name) <
            0)
            break;
        found = realpath(path, NULL);
        free(path);
    }
    free(self);
    return found;
}

static int is_build(const struct dirent *entry)
{
    return entry->d_name[0] != '.' && strpbrk(entry->d_name, "0123456789");
}

int command_list_builds(struct dirent ***builds)
{
    char *directory = command_find(HS_BUILDS);
    int count = directory ? scandir(directory, builds, is_build, versionsort) : -1;
    free(directory);
    if (count < 0)
        *builds = NULL;
    return count < 0 ? 0 : count;
}
