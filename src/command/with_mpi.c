/* The subcommands that need a build's MPI. `halfskip` passes them on to this program. */
#include "command/command.h"

#include <string.h>

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        int (*run)(int argc, char **argv);
    } commands[] = {{"info", command_info}, {"explain", command_explain}, {"tune", command_tune}};
    for (size_t i = 0; argc > 1 && i < HS_LENGTH(commands); i++)
        if (strcmp(argv[1], commands[i].name) == 0)
            return commands[i].run(argc - 1, argv + 1);
    return command_misused(argc > 1 ? argv[1] : "--mpi", "no such command");
}
