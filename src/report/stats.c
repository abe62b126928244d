#include "report/stats.h"

#include "floating.h"
#include "job/descriptors.h"
#include "report/summary.h"
#include "report/verdicts.h"
#include "report/verify.h"
#include "settings/process.h"
#include "text/message.h"

#include <errno.h>
#include <inttypes.h>

/* A route is an algorithm's row or, for the host, a reason. */
#define ROUTES (HS_MAX_ALGORITHMS + HS_REASONS)

static const char *const reasons[HS_REASONS] = {
    [HS_REASON_FORCED] = "forced",
    [HS_REASON_RULES] = "not known to be faster",
    [HS_REASON_BITS] = "not shown to give the host's bits",
    [HS_REASON_INVALID] = "invalid argument",
    [HS_REASON_TYPE] = "no kernel for this operator and type",
    [HS_REASON_NOT_COMMUTATIVE] = "non-commutative operator",
    [HS_REASON_INTERCOMMUNICATOR] = "intercommunicator",
    [HS_REASON_OTHER_JOB] = "ranks of another job",
    [HS_REASON_FAULT_TOLERANCE] = "fault tolerance is on",
    [HS_REASON_SIZES_DIFFER] = "ranks disagree on the size",
    [HS_REASON_PROFILER] = "some ranks' calls pass halfskip by",
    [HS_REASON_GPU] = "buffers may be on a GPU",
    [HS_REASON_UNSUITED] = "the chosen algorithm cannot take the call",
    [HS_REASON_NO_HANDSHAKE] = "young communicator", /* as released */
    [HS_REASON_CAP] = "cap on state reached",
    [HS_REASON_NO_MEMORY] = "out of memory",
    [HS_REASON_NOTHING_SHARED] = "no shared memory: ranks share neither /proc nor /dev/shm",
    [HS_REASON_NO_SHARED_MEMORY] = "no shared memory",
    [HS_REASON_NO_COMMUNICATOR] = "no private communicator",
};

static const struct {
    size_t highest;
    const char *label;
} size_ranges[] = {{64, "<= 64 B"},
                   {4 * HS_KIB, "<= 4 KiB"},
                   {256 * HS_KIB, "<= 256 KiB"},
                   {16 * HS_MIB, "<= 16 MiB"},
                   {SIZE_MAX, "> 16 MiB"}};

typedef struct {
    _Atomic uint64_t calls, bytes, nanoseconds;
} counter;

static counter counters[HS_COLLECTIVES][ROUTES][HS_LENGTH(size_ranges)];
static atomic_bool file_is_current;

void hs_stats_count(hs_collective collective, const hs_algorithm *algorithm, hs_reason reason,
                    size_t bytes, uint64_t ns)
{
    size_t route = reason ? HS_MAX_ALGORITHMS + (size_t)reason : hs_row_of(algorithm);
    size_t range = 0;
    while (bytes > size_ranges[range].highest)
        range++;
    counter *c = &counters[collective][route][range];
    atomic_fetch_add_explicit(&c->calls, 1, memory_order_relaxed);
    atomic_fetch_add_explicit(&c->bytes, bytes, memory_order_relaxed);
    atomic_fetch_add_explicit(&c->nanoseconds, ns, memory_order_relaxed);
    atomic_store_explicit(&file_is_current, false, memory_order_relaxed);
}

typedef struct {
    const char *collective, *algorithm, *reason;
    const counter *ranges;
    uint64_t calls, bytes;
} row;

static row row_at(size_t index)
{
    size_t collective = index / ROUTES;
    size_t route = index % ROUTES;
    row r = {.collective = hs_collective_names[collective],
             .algorithm = route < hs_algorithm_count ? hs_algorithms[route]->name : hs_native.name,
             .reason = route < HS_MAX_ALGORITHMS ? NULL : reasons[route - HS_MAX_ALGORITHMS],
             .ranges = counters[collective][route]};
    for (size_t i = 0; i < HS_LENGTH(size_ranges); i++) {
        r.calls += r.ranges[i].calls;
        r.bytes += r.ranges[i].bytes;
    }
    return r;
}

#define ROWS ((size_t)HS_COLLECTIVES * ROUTES)

static void print_table(void)
{
    uint64_t calls = 0;
    uint64_t routed = 0;
    hs_say("%-20s %-9s %-10s %10s %14s %11s  %s", "collective", "algorithm", "size", "calls",
           "bytes", "seconds", "why the host");
    for (size_t index = 0; index < ROWS; index++) {
        row r = row_at(index);
        calls += r.calls;
        routed += r.reason ? 0 : r.calls;
        for (size_t i = 0; i < HS_LENGTH(size_ranges); i++)
            if (r.ranges[i].calls)
                hs_say("%-20s %-9s %-10s %10" PRIu64 " %14" PRIu64 " %11.6f%s%s", r.collective,
                       r.algorithm, size_ranges[i].label, r.ranges[i].calls, r.ranges[i].bytes,
                       (double)r.ranges[i].nanoseconds * 1e-9, r.reason ? "  " : "",
                       r.reason ? r.reason : "");
    }
    hs_say("rank 0 routed %" PRIu64 " of %" PRIu64 " calls", routed, calls);
    hs_verdicts_say();
    hs_summary_say();
}

static void print_json(FILE *file)
{
    const char *separator = "";
    fputs("{\"calls\": [", file);
    for (size_t index = 0; index < ROWS; index++) {
        row r = row_at(index);
        if (!r.calls)
            continue;
        fprintf(file,
                "%s\n  {\"collective\": \"%s\", \"algorithm\": \"%s\", \"count\": %" PRIu64
                ", \"bytes\": %" PRIu64,
                separator, r.collective, r.algorithm, r.calls, r.bytes);
        if (r.reason)
            fprintf(file, ", \"reason\": \"%s\"", r.reason);
        fputc('}', file);
        separator = ",";
    }
    fputs("\n]", file);
    hs_verdicts_print(file);
    hs_summary_print(file);
    fputs("}\n", file);
}

static bool expand_rank(const char *pattern, char *path, size_t room)
{
    size_t used = 0;
    for (; *pattern && used + 16 < room; pattern++) {
        bool is_rank = pattern[0] == '%' && pattern[1] == 'r';
        if (is_rank)
            used += (size_t)snprintf(path + used, room - used, "%d", hs_process.rank);
        else
            path[used++] = *pattern;
        pattern += is_rank;
    }
    path[used] = 0;
    errno = ENAMETOOLONG;
    return !*pattern;
}

static void write_file(const char *pattern)
{
    static char path[2 * sizeof hs_process.settings.stats_file];
    hs_block_standard_descriptors();
    FILE *file = expand_rank(pattern, path, sizeof path) ? fopen(path, "we") : NULL;
    hs_unblock_standard_descriptors();
    if (file)
        print_json(file);
    if ((!file || fclose(file)) && hs_process.rank == 0)
        hs_say("cannot write HALFSKIP_STATS_FILE=%.400s: %s", path, strerror(errno));
}

void hs_stats_report(void)
{
    static atomic_flag printed = ATOMIC_FLAG_INIT;
    const hs_settings *settings = &hs_process.settings;
    uint64_t exceptions = hs_hide_exceptions();
    if (!atomic_flag_test_and_set(&printed)) {
        if (settings->stats && hs_process.rank == 0)
            print_table();
        hs_verify_report();
    }
    bool writes = hs_process.rank == 0 || strstr(settings->stats_file, "%r");
    if (*settings->stats_file && writes && !atomic_exchange(&file_is_current, true))
        write_file(settings->stats_file);
    hs_restore_exceptions(exceptions);
}
