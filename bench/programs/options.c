#include "bench.h"

#include "text/scanner.h"

#include <getopt.h>
#include <halfskip.h>
#include <stdio.h>
#include <stdlib.h>

static const char usage[] =
    "usage: mpirun -n N halfskip-bench [options]\n"
    "Times halfskip and the host MPI in turn, and checks every result.\n"
    "\n"
    "  -c, --collective LIST  allreduce, reduce_scatter_block, reduce_scatter (these three by\n"
    "                         default), reduce, allgather, allgatherv, bcast, alltoall, gather,\n"
    "                         scatter, alltoallv, gatherv, scatterv, barrier, or all\n"
    "  -s, --sizes LIST       bytes of the whole vector: sizes such as 100,4k and ranges such as\n"
    "                         16-64m (the default), which go in steps of 4, or 16-64m*2\n"
    "  -t, --type NAME        double (default), float, int, long, complex, double_int\n"
    "  -o, --op NAME          sum (default), prod, min, max, bxor, minloc, maxloc, user\n"
    "  -i, --in-place         pass MPI_IN_PLACE\n"
    "      --unaligned        start buffers 8 bytes past a cache line\n"
    "      --unchanged        do not rewrite the buffers between calls, as in OSU's benchmarks\n"
    "      --back-to-back     time tight loops of calls, with no barriers inside\n"
    "      --counts KIND      where blocks may differ: equal (default), ragged, one_block, or for\n"
    "                         alltoallv, gatherv and scatterv also neighbours\n"
    "  -a, --algorithm RULES  as for HALFSKIP_ALGORITHM; native is the control, and should give 1\n"
    "      --skips SKIPS      as for HALFSKIP_SKIPS\n"
    "      --seconds S        time to spend on each size (0.2)\n"
    "      --pairs N          the fewest pairs of calls for each size (9)\n"
    "      --warm-ups N       untimed pairs before them (3)\n"
    "      --limit            on one host, show the limit that the cores set\n"
    "      --link-rate MBITS  across hosts, show the limit that links of this rate set\n"
    "  -j, --json             print JSON instead of a table\n"
    "  -h, --help\n"
    "      --version\n"
    "\n"
    "Set MALLOC_MMAP_MAX_=0 MALLOC_TRIM_THRESHOLD_=4000000000, or page faults in the host will\n"
    "inflate the speed-up of large sizes. The exit status is 1 if a value was wrong.\n";

enum {
    UNALIGNED = 256,
    UNCHANGED,
    BACK_TO_BACK,
    COUNTS,
    SKIPS,
    SECONDS,
    PAIRS,
    WARM_UPS,
    LIMIT,
    LINK_RATE,
    VERSION
};

static const struct option known[] = {{"collective", required_argument, NULL, 'c'},
                                      {"sizes", required_argument, NULL, 's'},
                                      {"type", required_argument, NULL, 't'},
                                      {"op", required_argument, NULL, 'o'},
                                      {"in-place", no_argument, NULL, 'i'},
                                      {"unaligned", no_argument, NULL, UNALIGNED},
                                      {"unchanged", no_argument, NULL, UNCHANGED},
                                      {"back-to-back", no_argument, NULL, BACK_TO_BACK},
                                      {"counts", required_argument, NULL, COUNTS},
                                      {"algorithm", required_argument, NULL, 'a'},
                                      {"skips", required_argument, NULL, SKIPS},
                                      {"seconds", required_argument, NULL, SECONDS},
                                      {"pairs", required_argument, NULL, PAIRS},
                                      {"warm-ups", required_argument, NULL, WARM_UPS},
                                      {"limit", no_argument, NULL, LIMIT},
                                      {"link-rate", required_argument, NULL, LINK_RATE},
                                      {"json", no_argument, NULL, 'j'},
                                      {"help", no_argument, NULL, 'h'},
                                      {"version", no_argument, NULL, VERSION},
                                      {0}};

static bool scan_collectives(hs_scanner *s, bench_options *options)
{
    options->collective_count = 0;
    if (hs_scan_word(s, "all")) {
        for (int i = 0; i < HS_COLLECTIVES; i++)
            options->collectives[options->collective_count++] = (hs_collective)i;
        return true;
    }
    do {
        int found = 0;
        if (!hs_scan_one_of(s, "all or a collective", hs_collective_names, HS_COLLECTIVES, &found))
            return false;
        if (options->collective_count == HS_COLLECTIVES)
            return hs_scan_fail(s, "more than %d collectives", HS_COLLECTIVES);
        options->collectives[options->collective_count++] = (hs_collective)found;
    } while (hs_scan_character(s, ','));
    return true;
}

static bool scan_sizes(hs_scanner *s, bench_options *options)
{
    options->size_count = 0;
    do {
        size_t size = 0;
        size_t factor = 4;
        bool valid = hs_scan_size(s, &size);
        size_t last = size;
        if (!valid || (hs_scan_character(s, '-') && !hs_scan_size(s, &last)) ||
            (hs_scan_character(s, '*') && !hs_scan_number(s, &factor)))
            return hs_scan_expected(s, "a size such as 4k, or a range such as 16-64m");
        if (size == 0 || last < size || last > 64 * HS_KIB * HS_MIB || factor < 2 || factor > 1024)
            return hs_scan_fail(s,
                                "sizes must rise from 1 to at most 64g, by a factor of 2 to 1024");
        for (; size <= last; size *= factor) {
            if (options->size_count == BENCH_MOST_SIZES)
                return hs_scan_fail(s, "more than %d sizes", BENCH_MOST_SIZES);
            options->sizes[options->size_count++] = size;
        }
    } while (hs_scan_character(s, ','));
    return true;
}

static bool apply_value(int option, hs_scanner *s, bench_options *options)
{
    hs_spec *spec = &options->spec;
    int found = 0;
    double number = 0;
    bool valid = true;
    switch (option) {
    case 'c':
        return scan_collectives(s, options);
    case 's':
        return scan_sizes(s, options);
    case 't':
        valid = hs_scan_one_of(s, "a type", hs_type_names, HS_WORK_TYPES, &found);
        spec->type = (hs_workload_type)found;
        return valid;
    case 'o':
        valid = hs_scan_one_of(s, "an operator", hs_op_names, HS_WORK_OPS, &found);
        spec->op = (hs_workload_op)found;
        return valid;
    case COUNTS:
        valid = hs_scan_one_of(s, "a kind", hs_count_names, HS_WORK_COUNT_KINDS, &found);
        spec->counts = (hs_workload_counts)found;
        return valid;
    case SECONDS:
        return hs_scan_real(s, 0, 3600, &options->effort.seconds);
    case PAIRS:
        valid = hs_scan_real(s, 1, HS_MOST_PAIRS, &number);
        options->effort.least_pairs = (int)number;
        return valid;
    case WARM_UPS:
        valid = hs_scan_real(s, 0, HS_MOST_PAIRS, &number);
        options->effort.warm_ups = (int)number;
        return valid;
    default:
        valid = hs_scan_real(s, 0.001, 1e9, &number);
        options->link_bytes_per_second = number * 1e6 / 8;
        return valid;
    }
}

static bool apply(int option, const char *text, bench_options *options, hs_parse_error *error)
{
    options->spec.in_place |= option == 'i';
    options->spec.unaligned |= option == UNALIGNED;
    options->spec.unchanged |= option == UNCHANGED;
    options->spec.back_to_back |= option == BACK_TO_BACK;
    options->limit |= option == LIMIT;
    options->json |= option == 'j';
    options->algorithm = option == 'a' ? text : options->algorithm;
    options->skips = option == SKIPS ? text : options->skips;
    if (!text || option == 'a' || option == SKIPS)
        return true;
    hs_scanner s = hs_scanner_of(text, strlen(text), error);
    return apply_value(option, &s, options) &&
           (hs_scan_end(&s) || hs_scan_expected(&s, "the end of the value"));
}

static const char *long_name(int option)
{
    const struct option *entry = known;
    while (entry->val != option)
        entry++;
    return entry->name;
}

static bench_request misused(bool speaks, const char *subject, const char *cause)
{
    if (speaks)
        fprintf(stderr, "halfskip-bench: %s: %s (see --help)\n", subject, cause);
    return BENCH_MISUSED;
}

bench_request bench_parse_options(int argc, char **argv, bool speaks, bench_options *options)
{
    hs_parse_error error = {0};
    *options = (bench_options){.effort = {.seconds = 0.2, .least_pairs = 9, .warm_ups = 3}};
    apply('c', "allreduce,reduce_scatter,reduce_scatter_block", options, &error);
    apply('s', "16-64m", options, &error);
    for (int option; (option = getopt_long(argc, argv, ":c:s:t:o:ia:jh", known, NULL)) != -1;) {
        if (option == 'h' || option == VERSION) {
            if (speaks)
                fputs(option == 'h' ? usage : "halfskip-bench " HALFSKIP_VERSION "\n", stdout);
            return BENCH_HELPED;
        }
        if (option == '?' || option == ':')
            return misused(speaks, argv[optind - 1],
                           option == '?' ? "no such option" : "needs a value");
        if (!apply(option, optarg, options, &error))
            return misused(speaks, long_name(option), error.cause);
    }
    if (optind < argc)
        return misused(speaks, argv[optind], "not an option");
    if (!hs_op_suits(options->spec.op, options->spec.type))
        return misused(speaks, hs_op_names[options->spec.op], "does not go with this --type");
    if (options->spec.in_place && (options->spec.unchanged || options->spec.back_to_back))
        return misused(speaks, "in-place", "overwrites the input that the next call would need");
    return BENCH_RUN;
}
