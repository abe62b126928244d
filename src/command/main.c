#include "command/command.h"

#include <halfskip.h>
#include <stdio.h>
#include <string.h>

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        int (*run)(int argc, char **argv);
    } commands[] = {{"run", command_run},
                    {"info", command_info},
                    {"explain", command_explain},
                    {"tune", command_tune}};
    if (argc < 2) {
        fputs(command_usage, stderr);
        return COMMAND_MISUSED;
    }
    if (asks_for_help(argv[1]))
        return command_help();
    if (strcmp(argv[1], "--version") == 0)
        return puts("halfskip " HALFSKIP_VERSION) < 0;
    for (size_t i = 0; i < HS_LENGTH(commands); i++)
        if (strcmp(argv[1], commands[i].name) == 0)
            return commands[i].run(argc - 1, argv + 1);
    return command_misused(argv[1], "no such command");
}
