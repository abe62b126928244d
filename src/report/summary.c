#include "report/summary.h"

#include "clock.h"
#include "settings/process.h"
#include "text/message.h"

#define SIZES 32  /* powers of two, of bytes */
#define GROUPS 12 /* and of ranks */
#define SHARE_WORTH_A_THOUGHT 0.02
#define MOSTLY 0.9

/* Calls that would take about the same time, if no rank were late. */
typedef struct {
    _Atomic uint64_t calls, least_ns;
} alike;

static alike calls_alike[HS_COLLECTIVES][2][GROUPS][SIZES];
static _Atomic uint64_t ns_by_reason[HS_REASONS];
static uint64_t start;

void hs_summary_start(void)
{
    start = hs_nanoseconds();
}

static size_t power_of(size_t value, size_t powers)
{
    return hs_min((size_t)(63 - __builtin_clzll(value | 1)), powers - 1);
}

void hs_summary_count(hs_collective collective, hs_reason reason, int ranks, size_t bytes,
                      uint64_t ns)
{
    alike *a =
        &calls_alike[collective][!reason][power_of((size_t)ranks, GROUPS)][power_of(bytes, SIZES)];
    if (a->calls++ == 0 || ns < a->least_ns)
        a->least_ns = ns;
    ns_by_reason[reason] += ns;
}

typedef struct {
    double run, collectives, waiting; /* in seconds */
    const char *advice;               /* or null; plain text that is fit for JSON */
} summary;

static const char *advice_on(hs_reason reason)
{
    bool could_learn = !*hs_process.settings.learnt_file && hs_process.settings.policy.trials;
    const char *learn =
        "try --learn FILE, so that the next run can start with trials of these calls";
    switch (reason) {
    case HS_REASON_FORCED:
        return "try without the rule that forces the host";
    case HS_REASON_BITS:
        return could_learn ? learn : "try without --same-bits, if rounding may differ";
    case HS_REASON_RULES:
        return hs_process.uncountable ? "try halfskip tune, since this host starts with most calls"
                                      : NULL;
    case HS_REASON_GPU:
        return "try HALFSKIP_HOST_BUFFERS=1, if no buffer is on a GPU";
    case HS_REASON_PROFILER:
        return "try without the profiler, or with the same LD_PRELOAD on every rank";
    case HS_REASON_NOTHING_SHARED:
        return "let the ranks of a machine share /dev/shm";
    case HS_REASON_NO_SHARED_MEMORY:
        return "try without limits on the ranks' memory, or on the size of their files";
    case HS_REASON_NO_HANDSHAKE:
    case HS_REASON_CAP:
        return "try reusing communicators";
    default:
        return NULL;
    }
}

static const char *advice_for(const summary *s)
{
    if (s->collectives < SHARE_WORTH_A_THOUGHT * s->run)
        return "halfskip cannot help this program, which spends little time in its collectives";
    const char *advice = NULL;
    double most = SHARE_WORTH_A_THOUGHT * s->run * 1e9;
    for (hs_reason reason = HS_ROUTED; reason < HS_REASONS; reason++) {
        if ((double)ns_by_reason[reason] > most && advice_on(reason)) {
            most = (double)ns_by_reason[reason];
            advice = advice_on(reason);
        }
    }
    if (!advice && s->waiting > MOSTLY * s->collectives)
        return "halfskip cannot help this program further; try balancing the work of its ranks";
    if (!advice && (double)ns_by_reason[HS_ROUTED] * 1e-9 < (1 - MOSTLY) * s->collectives)
        return "halfskip cannot help this program, whose calls stay on the host";
    return advice;
}

static summary summarize(void)
{
    summary s = {.run = start ? (double)(hs_nanoseconds() - start) * 1e-9 : 0};
    for (hs_reason reason = HS_ROUTED; reason < HS_REASONS; reason++)
        s.collectives += (double)ns_by_reason[reason] * 1e-9;
    s.waiting = s.collectives;
    for (size_t i = 0; i < sizeof calls_alike / sizeof(alike); i++) {
        const alike *a = &calls_alike[i / SIZES / GROUPS / 2][i / SIZES / GROUPS % 2]
                                     [i / SIZES % GROUPS][i % SIZES];
        s.waiting -= (double)a->calls * (double)a->least_ns * 1e-9;
    }
    s.waiting = s.waiting > 0 ? s.waiting : 0;
    s.run = s.run > s.collectives ? s.run : s.collectives; /* as threads may make it seem */
    s.advice = s.run > 0 ? advice_for(&s) : NULL;
    return s;
}

void hs_summary_say(void)
{
    summary s = summarize();
    if (s.collectives > 0)
        hs_say(
            "collectives took %.1f%% of %.3f s, and at most %.0f%% of that was waiting for late "
            "ranks",
            100 * s.collectives / s.run, s.run, 100 * s.waiting / s.collectives);
    if (s.advice)
        hs_say("advice: %s", s.advice);
}

void hs_summary_print(FILE *file)
{
    summary s = summarize();
    fprintf(file, ",\n\"run_ns\": %.0f, \"collectives_ns\": %.0f, \"waiting_ns\": %.0f",
            s.run * 1e9, s.collectives * 1e9, s.waiting * 1e9);
    if (s.advice)
        fprintf(file, ",\n\"advice\": \"%s\"", s.advice);
}
