#include "command.h"

#include <getopt.h>
#include <halfskip.h>
#include <stdio.h>
#include <string.h>

static const char usage[] =
    "usage: halfskip COMMAND [options]\n"
    "Makes an MPI program's collectives faster, with no change to the program.\n"
    "\n"
    "  mpirun -n N halfskip run [--stats] [--verify] [--] PROGRAM [ARGUMENT]...\n"
    "      Runs PROGRAM with halfskip preloaded.\n"
    "      --stats   shows at the end which calls were routed\n"
    "      --verify  runs them on the host MPI too, and compares results and times\n"
    "\n"
    "  mpirun -n N halfskip tune -o FILE [--seconds S] [--collective NAME]...\n"
    "      Measures every algorithm on this allocation, for S seconds (120), and writes rules\n"
    "      for HALFSKIP_RULES_FILE.\n"
    "\n"
    "  halfskip info\n"
    "      Shows the host MPI, the vector instructions, settings, algorithms and rules.\n"
    "\n"
    "  halfskip explain [--rank R] [--skips SKIPS] [--dot] P\n"
    "      Shows the rounds of rank R (0) among P, and the reduction tree as Graphviz.\n"
    "      --dot     only the tree: halfskip explain --dot 22 | dot -Tsvg >tree.svg\n"
    "\n"
    "  halfskip --help | --version\n";

int command_help(void)
{
    fputs(usage, stdout);
    return COMMAND_OK;
}

int command_misused(const char *subject, const char *cause)
{
    hs_say("%s: %s (see halfskip --help)", subject, cause);
    return COMMAND_MISUSED;
}

int command_bad_option(int option, char **argv)
{
    return command_misused(argv[optind - 1], option == ':' ? "needs a value" : "no such option");
}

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
        fputs(usage, stderr);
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
