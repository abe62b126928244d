/* The grammar of rules and settings. */
#include "check.h"
#include "selection/selection.h"
#include "settings/settings.h"

static hs_rules rules;
static hs_parse_error error;

static const char *printed(void)
{
    static char text[8192];
    FILE *file = fmemopen(text, sizeof text, "w");
    CHECK(file);
    text[0] = 0;
    for (size_t i = 0; i < rules.count; i++)
        hs_rule_print(file, &rules.list[i]);
    fclose(file);
    return text;
}

static void check_file(const char *text, const char *expected)
{
    CHECK_THAT(hs_rules_parse_file(text, strlen(text), &rules, &error), "%s", error.cause);
    CHECK_THAT(strcmp(printed(), expected) == 0, "read as %s", printed());
}

static void check_spellings(void)
{
    static const char *const files[] = {
        "version 1\nallreduce bytes 4k-1m ranks 2- = pipelined segment 64k\nall = native\n",
        "\xef\xbb\xbf# locality, 2 hosts\r\nVersion = 1\r\n\r\nALLREDUCE Bytes 4KiB - 1 MiB ranks "
        "2-\t=\tPipelined SEGMENT 65536 # why\r\nnative",
        "version: 1\rnative;allreduce:ranks:2-:bytes:4096-1024kb=pipelined:segment:64K,\r",
        "  version 1 \n\n\n allreduce\xc2\xa0"
        "bytes 4 k-1M ranks 2-=pipelined segment 64 KB\nall=native",
    };
    for (int i = 0; i < LENGTH(files); i++)
        check_file(files[i],
                   "allreduce bytes 4k-1m ranks 2- = pipelined segment 64k\nall = native\n");
    check_file("version 1\nhosts 1 per_host -8 = auto", "all hosts 1 per_host 0-8 = auto\n");
    check_file("version 1", "");
}

static void check_errors(void)
{
    static const struct {
        const char *text;
        int line;
        const char *cause;
    } cases[] = {
        {"", 1, "version 1"},
        {"# note\nallreduce = shared", 2, "version 1"},
        {"version 2\n", 1, "format version 2"},
        {"version 1\r\n\r\nalreduce = shared", 3, "alreduce"},
        {"version 1\nshared\nallreduce = fastest", 3, "fastest"},
        {"version 1\nallreduce shared", 2, "\"=\""},
        {"version 1\nallreduce =", 2, "found nothing"},
        {"version 1\nbcast = gathered", 2, "gathered has no bcast"},
        {"version 1\nall bytes 1m-4k = shared", 2, "backwards"},
        {"version 1\nall bytes 4x = shared", 2, "x = shared"},
        {"version 1\nall bytes 1.5m = shared", 2, ".5m"},
        {"version 1\nall bytes 99999999999999999999 = shared", 2, "range of bytes"},
        {"version 1\nall bytes 99999999999g = shared", 2, "range of bytes"},
        {"version 1\nall ranks 2 ranks 3 = shared", 2, "twice"},
        {"version 1\npipelined segment 0", 2, "segment size"},
        {"version 1\nshared now", 2, "now"},
        {"version 1\ngatherv bytes -1k = shared", 2, "gatherv cannot depend on the size"},
        {"version 1\nalltoallv block 8 = shared", 2, "alltoallv cannot depend on the size"},
    };
    for (int i = 0; i < LENGTH(cases); i++) {
        CHECK(!hs_rules_parse_file(cases[i].text, strlen(cases[i].text), &rules, &error));
        CHECK_THAT(rules.count == 0 && error.line == cases[i].line &&
                       strstr(error.cause, cases[i].cause),
                   "case %d: line %d: %s", i, error.line, error.cause);
    }
    CHECK(!hs_rules_parse_file("\xff\xfev\0e\0", 6, &rules, &error) &&
          strstr(error.cause, "UTF-16"));
}

static void check_too_many(void)
{
    static char text[8 * (HS_MAX_RULES + 1) + 1];
    for (size_t i = 0; i < HS_MAX_RULES; i++)
        memcpy(text + 8 * i, "halving,", 9);
    CHECK(hs_rules_parse(text, &rules, &error) && rules.count == HS_MAX_RULES);
    memcpy(text + 8 * (size_t)HS_MAX_RULES, "native", 7);
    CHECK(!hs_rules_parse(text, &rules, &error) && strstr(error.cause, "more than"));
}

static const char *algorithm_for(hs_collective collective, size_t bytes, size_t ranks,
                                 hs_range *same)
{
    size_t facts[HS_CONDITIONS] = {bytes, ranks, 1, ranks, ranks % 2, 0, 200, 1};
    *same = (hs_range){0, SIZE_MAX};
    const hs_rule *rule = hs_rules_match(&rules, collective, facts, same);
    CHECK(rule);
    return rule->algorithm == HS_AUTO ? "auto" : hs_algorithms[rule->algorithm]->name;
}

static void check_match(size_t bytes, size_t ranks, const char *name, size_t low, size_t high)
{
    hs_range same;
    CHECK(strcmp(algorithm_for(HS_ALLREDUCE, bytes, ranks, &same), name) == 0);
    CHECK(same.low == low && same.high == high);
}

static void check_matching(void)
{
    CHECK(hs_rules_parse(
        "halving, mbits 201- = native, bcast = native, allreduce bytes 100-200 ranks 2 = shared,"
        "allreduce bytes 150-300 = auto",
        &rules, &error));
    check_match(99, 2, "halving", 0, 99);
    check_match(100, 2, "shared", 100, 200);
    check_match(201, 2, "auto", 201, 300);
    check_match(100, 3, "halving", 0, 149);
    check_match(301, 3, "halving", 301, SIZE_MAX);
    CHECK(hs_rules_parse("halving, block 10-20 bytes -100 = shared", &rules, &error));
    check_match(29, 3, "halving", 0, 29);
    check_match(62, 3, "shared", 30, 62);
    check_match(101, 6, "halving", 101, SIZE_MAX);
    hs_range same = {0, SIZE_MAX};
    size_t facts[HS_CONDITIONS] = {62, 3, 1, 3, 1, 0, 200, 1};
    CHECK(hs_rules_match(&rules, HS_ALLTOALLV, facts, &same) == &rules.list[1] &&
          hs_is_unbounded(same));
}

static bool starts_on_host(hs_collective collective, size_t bytes, size_t ranks)
{
    hs_range same;
    return strcmp(algorithm_for(collective, bytes, ranks, &same), "native") == 0;
}

/* Where the host's single copy has won on some processor, and just beside that. */
static void check_single_copies(hs_collective c)
{
    CHECK(starts_on_host(c, 256 * HS_KIB, 2) && starts_on_host(c, 8 * HS_MIB, 2));
    CHECK(!starts_on_host(c, 64 * HS_KIB, 2) && !starts_on_host(c, 16 * HS_MIB, 2));
    CHECK(starts_on_host(c, 256 * HS_KIB, 4) == (c == HS_ALLTOALL));
    CHECK(!starts_on_host(c, 256 * HS_KIB, 8));
}

static int skips_in(const char *text)
{
    hs_skips skips;
    hs_scanner scanner = hs_scanner_of(text, strlen(text), &error);
    return hs_scan_skips(&scanner, &skips) ? skips.count : -1;
}

int main(void)
{
    check_spellings();
    check_errors();
    check_too_many();
    check_matching();
    CHECK(skips_in("3,2,1") == 3 && skips_in(" 4, 2 1 ") == 3 && skips_in("SQRT") == 0);
    CHECK(skips_in("1,2") < 0 && skips_in("2,2,1") < 0 && skips_in("2,0") < 0);
    CHECK(skips_in("sqrt,1") < 0 && skips_in("4294967297") < 0 && skips_in("-1") < 0);
    for (int i = 0; i < 2; i++) {
        CHECK_THAT(hs_rules_parse(i ? hs_counted_rules : hs_measured_rules, &rules, &error) &&
                       rules.count > 0,
                   "line %d: %s", error.line, error.cause);
        check_single_copies(HS_ALLTOALL);
        check_single_copies(HS_ALLGATHER);
        check_single_copies(HS_ALLGATHERV);
    }
    return 0;
}
