/* The parts of halfskip-bench. */
#ifndef HS_BENCH_H
#define HS_BENCH_H

#include "measure.h"

#define BENCH_MOST_SIZES 128

typedef struct {
    hs_spec spec; /* but for collective and bytes */
    hs_collective collectives[HS_COLLECTIVES];
    size_t sizes[BENCH_MOST_SIZES];
    size_t collective_count, size_count;
    hs_effort effort;
    const char *algorithm, *skips;
    double link_bytes_per_second;
    bool json, limit;
} bench_options;

typedef enum { BENCH_RUN, BENCH_HELPED, BENCH_MISUSED } bench_request;

/* Prints help and errors only if `speaks`. */
bench_request bench_parse_options(int argc, char **argv, bool speaks, bench_options *options);

/* What the machine allows at best; all zero if that is unknown. */
typedef struct {
    double latency, bytes_per_second;
    double bare_seconds; /* for the current row, in place of the two above; or 0 */
    int participants;    /* that the vector is shared between */
} bench_limit;

/* Collective: measures between the cores of ranks 0 and 1. */
bench_limit bench_measure_cores(void);

/* Collective: the best of some bare loops on the workload's own buffers, or 0 if there is none for
 * it. */
double bench_bare_seconds(hs_workload *workload);

/* The bytes that the busiest of `participants` must receive or send, for each byte of the vector.
 */
double bench_least_volume(hs_collective collective, int participants);

typedef struct {
    const bench_options *options;
    bench_limit limit;
    int ranks, hosts;
    size_t rows;         /* so far */
    size_t section_rows; /* of this collective */
    double section_log_sum, section_least;
} bench_report;

void bench_report_begin(const bench_report *report);
void bench_report_row(bench_report *report, const hs_spec *spec, const hs_result *result);
void bench_report_summary(bench_report *report, hs_collective collective);
void bench_report_end(const bench_report *report);

#endif
