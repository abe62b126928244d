/* halfskip-bench: halfskip beside the host, size by size. */
#include "bench.h"

#include "dispatch/context.h"

#include <halfskip.h>
#include <stdio.h>

enum { ALL_RIGHT, FAILED, MISUSED };

static int run_collective(bench_report *report, hs_collective collective, bool speaks)
{
    static hs_workload workload;
    const bench_options *options = report->options;
    int status = ALL_RIGHT;
    for (size_t i = 0; i < (collective == HS_BARRIER ? 1 : options->size_count); i++) {
        hs_spec spec = options->spec;
        spec.collective = collective;
        spec.bytes = options->sizes[i];
        if (!hs_workload_open(&workload, MPI_COMM_WORLD, spec)) {
            if (speaks)
                fprintf(stderr, "halfskip-bench: %zu bytes: too many elements, or out of memory\n",
                        spec.bytes);
            status = FAILED;
            continue;
        }
        hs_result result = hs_measure_workload(&workload, options->effort);
        status = result.wrong ? FAILED : status;
        if (report->limit.latency > 0)
            report->limit.bare_seconds = bench_bare_seconds(&workload);
        if (speaks)
            bench_report_row(report, &workload.spec, &result);
        hs_workload_close(&workload);
    }
    if (speaks)
        bench_report_summary(report, collective);
    return status;
}

static int run(const bench_options *options, bool speaks)
{
    if (halfskip_set_algorithm(MPI_COMM_WORLD, options->algorithm) ||
        halfskip_set_skips(MPI_COMM_WORLD, options->skips))
        return MISUSED;
    bench_report report = {.options = options,
                           .hosts = hs_context_find(MPI_COMM_WORLD)->comm.placement.hosts};
    MPI_Comm_size(MPI_COMM_WORLD, &report.ranks);
    if (options->link_bytes_per_second > 0)
        report.limit = (bench_limit){0, options->link_bytes_per_second, 0, report.hosts};
    else if (options->limit && report.hosts == 1 && report.ranks > 1)
        report.limit = bench_measure_cores();
    if (speaks)
        bench_report_begin(&report);
    int status = ALL_RIGHT;
    for (size_t i = 0; i < options->collective_count; i++)
        status |= run_collective(&report, options->collectives[i], speaks);
    if (speaks)
        bench_report_end(&report);
    return status;
}

int main(int argc, char **argv)
{
    int rank = 0;
    bench_options options;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    bench_request request = bench_parse_options(argc, argv, rank == 0, &options);
    int status = request == BENCH_MISUSED ? MISUSED : ALL_RIGHT;
    if (request == BENCH_RUN)
        status = run(&options, rank == 0);
    MPI_Finalize();
    return status;
}
