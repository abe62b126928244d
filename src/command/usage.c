#include "command/command.h"

#include <getopt.h>
#include <stdio.h>

const char command_usage[] =
    "usage: halfskip COMMAND [options]\n"
    "Makes an MPI program's collectives faster, with no change to the program.\n"
    "\n"
    "  mpirun -n N halfskip run [OPTION]... [--] PROGRAM [ARGUMENT]...\n"
    "      Runs PROGRAM with halfskip preloaded.\n"
    "      --stats       shows at the end which calls were routed, and what to try next\n"
    "      --same-bits   keeps every result bit for bit that of the stock MPI\n"
    "      --learn FILE  keeps what trials find in FILE, so that later jobs route sooner\n"
    "      --verify      runs calls on the host MPI too, and compares results and times\n"
    "\n"
    "  mpirun -n N halfskip tune -o FILE [--seconds S] [--collective NAME]...\n"
    "      Measures every algorithm on this allocation, for S seconds (120), and writes rules\n"
    "      for HALFSKIP_RULES_FILE.\n"
    "\n"
    "  halfskip info\n"
    "      Shows the builds, the host MPI, the settings, the algorithms and the rules.\n"
    "\n"
    "  halfskip explain [--rank R] [--skips SKIPS] [--dot] P\n"
    "      Shows the rounds of rank R (0) among P, and the reduction tree as Graphviz.\n"
    "      --dot     only the tree: halfskip explain --dot 22 | dot -Tsvg >tree.svg\n"
    "\n"
    "  halfskip --mpi BUILD tune ... | info\n"
    "      Uses that build, such as mpich4, where several are installed. `run` finds its own.\n"
    "\n"
    "  halfskip --help | --version\n";

int command_help(void)
{
    fputs(command_usage, stdout);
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
