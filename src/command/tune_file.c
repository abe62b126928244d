#include "command/tune_file.h"

#include "job/files.h"
#include "text/message.h"

#include <halfskip.h>

static bool are_alike(const tune_winner *a, const tune_winner *b)
{
    return a->measured == b->measured && a->algorithm == b->algorithm && a->segment == b->segment;
}

/* From three quarters of it to under one and a half times. One stays one: it is a case apart. */
static hs_range around(int value)
{
    return (hs_range){hs_divide_up(3 * (size_t)value, 4), (3 * (size_t)value - 1) / 2};
}

/* A size stands for those from half of it to twice it. */
static void print_range(FILE *file, const tune_findings *findings, int collective, size_t first,
                        size_t end)
{
    const tune_winner *winners = findings->winners[collective];
    if (!winners[first].measured) {
        fprintf(file, "# not measured from %s on, so the built-in rules apply\n",
                hs_format_size(tune_size(first)).text);
        return;
    }
    hs_rule rule = hs_rule_for_all(winners[first].algorithm);
    rule.collective = collective;
    rule.segment = winners[first].segment;
    rule.when[HS_BY_BYTES] = (hs_range){first ? tune_size(first) / 2 : 0,
                                        end < TUNE_SIZES ? tune_size(end) / 2 - 1 : SIZE_MAX};
    rule.when[HS_BY_RANKS] = around(findings->ranks);
    rule.when[HS_BY_HOSTS] = around(findings->hosts);
    bool is_native = hs_algorithms[rule.algorithm] == &hs_native;
    fputs(is_native ? "# no clear win" : "# speed-up", file);
    for (size_t i = first; !is_native && i < end; i++)
        fprintf(file, "%s %.2f at %s", i > first ? "," : "", winners[i].speedup,
                hs_format_size(tune_size(i)).text);
    fputc('\n', file);
    hs_rule_print(file, &rule);
}

static void print_shape(FILE *file, const tune_findings *findings, int *rules_left)
{
    fprintf(file, "\n# Measured with %d ranks on %d host%s.\n", findings->ranks, findings->hosts,
            findings->hosts == 1 ? "" : "s");
    for (int collective = 0; collective < HS_COLLECTIVES; collective++) {
        const tune_winner *winners = findings->winners[collective];
        for (size_t first = 0, end = 1; winners[0].measured && first < TUNE_SIZES; first = end++) {
            while (end < TUNE_SIZES && are_alike(&winners[first], &winners[end]))
                end++;
            fputs(first ? "" : "\n", file);
            if ((*rules_left)-- > 0)
                print_range(file, findings, collective, first, end);
        }
    }
}

static void print_rules(FILE *file, const tune_findings *shapes, size_t count)
{
    int rules_left = HS_MAX_RULES;
    fprintf(
        file,
        "# Written by halfskip %s for %s, from sums of doubles.\n"
        "# To use it, set HALFSKIP_RULES_FILE to its path. You may edit it: the first rule that\n"
        "# matches applies, with no trial.\n"
        "version %d\n",
        HALFSKIP_VERSION, hs_host_name(PMPI_Get_library_version).text, HS_RULES_FORMAT);
    for (size_t i = 0; i < count; i++)
        print_shape(file, &shapes[i], &rules_left);
    if (rules_left < 0)
        fprintf(file, "\n# The last %d rules did not fit, so the built-in ones apply there.\n",
                -rules_left);
}

static bool cannot_write(const char *path)
{
    hs_say("cannot write %s: %s", path, hs_file_error());
    return false;
}

bool tune_can_write(const char *path)
{
    hs_replacement replacement;
    if (!hs_replacement_open(&replacement, path))
        return cannot_write(path);
    hs_replacement_close(&replacement, false);
    return true;
}

bool tune_write(const char *path, const tune_findings *shapes, size_t count)
{
    hs_replacement replacement;
    if (hs_replacement_open(&replacement, path)) {
        print_rules(replacement.file, shapes, count);
        if (hs_replacement_close(&replacement, true))
            return true;
    }
    cannot_write(path);
    hs_say("the rules follow on standard output instead");
    print_rules(stdout, shapes, count);
    return false;
}
