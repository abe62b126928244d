/* halfskip explain: a schedule, round by round and as the paper's reduction tree. */
#include "command/command.h"

#include "settings/settings.h"

#include <getopt.h>
#include <stdlib.h>

#define MOST_RANKS 1e6

typedef struct {
    int size, rank;
    hs_round *rounds;
    int count;
} schedule;

static void print_blocks(int first, int end)
{
    char text[32];
    snprintf(text, sizeof text, end - first > 1 ? "%d-%d" : "%d", first, end - 1);
    printf(" %13s", text);
}

static void print_rounds(const schedule *s)
{
    printf(
        "# Reduce-scatter on rank %d of %d, where block i is bound for rank (%d + i) mod %d.\n"
        "# The allgather runs the same rounds backwards.\n# skips:",
        s->rank, s->size, s->rank, s->size);
    for (int k = 0; k < s->count; k++)
        printf(" %d", s->rounds[k].skip);
    printf("\n# %5s %7s %7s %13s %7s %13s\n", "round", "skip", "to", "sends blocks", "from",
           "adds into");
    for (const hs_round *r = s->rounds; r < s->rounds + s->count; r++) {
        printf("%7td %7d %7d", r - s->rounds + 1, r->skip,
               hs_rank_after(s->rank, r->skip, s->size));
        print_blocks(r->kept, r->live);
        printf(" %7d", hs_rank_before(s->rank, r->skip, s->size));
        print_blocks(r->kept - r->skip, r->live - r->skip);
        putchar('\n');
    }
    puts("\n# The reduction tree, in which node i is the input of rank (r - i) mod p:");
}

static void print_tree(const schedule *s)
{
    puts("digraph reduction {\n  rankdir=BT; ordering=in; node [shape=circle];\n  0;");
    for (const hs_round *r = s->rounds; r < s->rounds + s->count; r++)
        for (int block = r->kept; block < r->live; block++)
            printf("  %d -> %d [label=%d];\n", block, block - r->skip, r->skip);
    puts("}");
}

static bool read_integer(const char *text, double low, double high, int *value)
{
    hs_parse_error error = {0, "expected a whole number"};
    hs_scanner s = hs_scanner_of(text, strlen(text), &error);
    double number = 0;
    bool valid = hs_scan_real(&s, low, high, &number) && hs_scan_end(&s) && number == (int)number;
    if (!valid)
        command_misused(text, error.cause);
    *value = (int)number;
    return valid;
}

static int explain(schedule s, const char *sequence, bool only_tree)
{
    hs_parse_error error;
    hs_skips skips;
    if (!hs_skips_parse(sequence, s.size, &skips, &error))
        return command_misused(sequence, error.cause);
    s.rounds = calloc((size_t)s.size, sizeof *s.rounds);
    if (!s.rounds)
        return command_misused("explain", "out of memory");
    s.count = hs_schedule_build(&skips, s.size, s.rounds);
    if (!only_tree)
        print_rounds(&s);
    print_tree(&s);
    free(s.rounds);
    return COMMAND_OK;
}

int command_explain(int argc, char **argv)
{
    static const struct option known[] = {{"rank", required_argument, NULL, 'r'},
                                          {"skips", required_argument, NULL, 's'},
                                          {"dot", no_argument, NULL, 'd'},
                                          {"help", no_argument, NULL, 'h'},
                                          {0}};
    const char *sequence = getenv("HALFSKIP_SKIPS");
    const char *rank = "0";
    bool only_tree = false;
    for (int option; (option = getopt_long(argc, argv, ":h", known, NULL)) != -1;) {
        if (option == 'h')
            return command_help();
        if (option == '?' || option == ':')
            return command_bad_option(option, argv);
        rank = option == 'r' ? optarg : rank;
        sequence = option == 's' ? optarg : sequence;
        only_tree |= option == 'd';
    }
    if (optind != argc - 1)
        return command_misused("explain", "needs one number of ranks");
    schedule s = {0};
    if (!read_integer(argv[optind], 1, MOST_RANKS, &s.size) ||
        !read_integer(rank, 0, s.size - 1, &s.rank))
        return COMMAND_MISUSED;
    return explain(s, sequence && *sequence ? sequence : "halving", only_tree);
}
