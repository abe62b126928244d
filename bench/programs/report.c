/* The table and the JSON of halfskip-bench. */
#include "bench.h"

#include "text/message.h"

#include <halfskip.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static void print_json_string(const char *key, const char *text)
{
    printf("\"%s\": \"", key);
    for (; *text; text++) {
        if (*text == '"' || *text == '\\' || (unsigned char)*text < ' ' ||
            (unsigned char)*text > '~')
            printf("\\u%04x", (unsigned char)*text);
        else
            putchar(*text);
    }
    fputs("\", ", stdout);
}

void bench_report_begin(const bench_report *report)
{
    const hs_spec *spec = &report->options->spec;
    hs_host_text host = hs_host_name(PMPI_Get_library_version);
    if (report->options->json) {
        putchar('{');
        print_json_string("halfskip", halfskip_version());
        print_json_string("host", host.text);
        print_json_string("type", hs_type_names[spec->type]);
        print_json_string("op", hs_op_names[spec->op]);
        printf("\"in_place\": %s, \"ranks\": %d, \"hosts\": %d, \"results\": [",
               spec->in_place ? "true" : "false", report->ranks, report->hosts);
        return;
    }
    printf("# halfskip %s against %s: %d ranks on %d host%s, %s %s%s\n", halfskip_version(),
           host.text, report->ranks, report->hosts, report->hosts == 1 ? "" : "s",
           hs_type_names[spec->type], hs_op_names[spec->op], spec->in_place ? ", in place" : "");
    if (report->limit.participants)
        printf("# limit: %.0f ns, then %.3g GB/s\n", report->limit.latency * 1e9,
               report->limit.bytes_per_second * 1e-9);
}

static double limit_seconds(const bench_limit *limit, const hs_spec *spec)
{
    double bytes = bench_least_volume(spec->collective, limit->participants) * (double)spec->bytes;
    return limit->bare_seconds > 0 ? limit->bare_seconds
                                   : limit->latency + bytes / limit->bytes_per_second;
}

static void print_json_row(const bench_report *report, const hs_spec *spec, const hs_result *r,
                           double bus)
{
    printf("%s\n  {", report->rows ? "," : "");
    print_json_string("collective", hs_collective_names[spec->collective]);
    print_json_string("algorithm", r->algorithm);
    if (report->limit.participants)
        printf("\"limit_us\": %.4f, ", limit_seconds(&report->limit, spec) * 1e6);
    printf(
        "\"bytes\": %zu, \"host_us\": %.4f, \"halfskip_us\": %.4f, \"speedup\": %.4f, "
        "\"speedup_quartiles\": [%.4f, %.4f], \"bus_gb_per_s\": %.6f, \"pairs\": %d, "
        "\"wrong\": %" PRIu64 ", \"host_wrong\": %" PRIu64 "}",
        spec->bytes, r->times.host_seconds * 1e6, r->times.own_seconds * 1e6, r->times.speedup,
        r->times.speedup_low, r->times.speedup_high, bus, r->pairs, r->wrong, r->host_wrong);
}

static void print_table_row(const bench_report *report, const hs_spec *spec, const hs_result *r,
                            double bus)
{
    if (report->section_rows == 0)
        printf("# %s\n#%11s %12s %12s %9s %10s %10s %6s%s\n", hs_collective_names[spec->collective],
               "bytes", "host us", "halfskip us", "speed-up", "bus GB/s", "algorithm", "wrong",
               report->limit.participants ? "     limit us" : "");
    printf("%12zu %12.3f %12.3f %9.2f %10.3f %10s %6" PRIu64, spec->bytes,
           r->times.host_seconds * 1e6, r->times.own_seconds * 1e6, r->times.speedup, bus,
           r->algorithm, r->wrong);
    if (report->limit.participants)
        printf(" %12.3f", limit_seconds(&report->limit, spec) * 1e6);
    if (r->host_wrong)
        printf("  # the host gave %" PRIu64 " wrong values", r->host_wrong);
    putchar('\n');
}

void bench_report_row(bench_report *report, const hs_spec *spec, const hs_result *result)
{
    double bus = bench_least_volume(spec->collective, report->ranks) * (double)spec->bytes /
                 result->times.own_seconds * 1e-9;
    (report->options->json ? print_json_row : print_table_row)(report, spec, result, bus);
    fflush(stdout);
    if (report->section_rows == 0 || result->times.speedup < report->section_least)
        report->section_least = result->times.speedup;
    report->section_log_sum += log(result->times.speedup);
    report->section_rows++;
    report->rows++;
}

void bench_report_summary(bench_report *report, hs_collective collective)
{
    if (!report->options->json && report->section_rows > 1)
        printf("# %s: geometric mean speed-up %.2f, least %.2f\n", hs_collective_names[collective],
               exp(report->section_log_sum / (double)report->section_rows), report->section_least);
    report->section_rows = 0;
    report->section_log_sum = 0;
}

void bench_report_end(const bench_report *report)
{
    if (report->options->json)
        puts("\n]}");
}
