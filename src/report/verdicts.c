#include "report/verdicts.h"

#include "text/message.h"

#define MOST_VERDICTS 128

static const char *const outcomes[HS_OUTCOMES] = {
    [HS_TRIAL_FAILED] = "could not be tried", [HS_NOT_FASTER] = "not clearly faster",
    [HS_HOST_NOT_FASTER] = "stays routed",    [HS_OTHER_BITS] = "other bits than the host",
    [HS_TAKEN_OVER] = "taken over",           [HS_GIVEN_BACK] = "given back to the host"};

static hs_verdict verdicts[MOST_VERDICTS];
static _Atomic size_t given;

hs_verdict *hs_verdict_keep(const hs_verdict *verdict)
{
    size_t index = given++;
    return index < MOST_VERDICTS ? memcpy(&verdicts[index], verdict, sizeof *verdict) : NULL;
}

static const hs_verdict *end(void)
{
    return verdicts + hs_min(given, MOST_VERDICTS);
}

static double seconds_saved(void)
{
    double seconds = 0;
    for (const hs_verdict *v = verdicts; v < end(); v++)
        seconds += (double)v->routed_calls * (v->host_seconds - v->own_seconds) - v->trial_seconds;
    return seconds;
}

void hs_verdicts_say(void)
{
    for (const hs_verdict *v = verdicts; v < end(); v++)
        hs_say("trial of %s, %zu B on %d ranks: host %.2f us, %s %.2f us: %s",
               hs_collective_names[v->collective], v->bytes, v->ranks, v->host_seconds * 1e6,
               v->candidate->name, v->own_seconds * 1e6, outcomes[v->outcome]);
    if (given > MOST_VERDICTS)
        hs_say("and %zu more trials", given - MOST_VERDICTS);
    if (given)
        hs_say("an estimate from these trials: about %.3f s saved on rank 0", seconds_saved());
    else
        hs_say("no estimate of the time saved, since no kind of call has had a trial");
}

/* In whole nanoseconds, since the program's locale may write fractions with a comma. */
void hs_verdicts_print(FILE *file)
{
    fputs(",\n\"trials\": [", file);
    for (const hs_verdict *v = verdicts; v < end(); v++) {
        fprintf(file, "%s\n  {\"collective\": \"%s\", ", v > verdicts ? "," : "",
                hs_collective_names[v->collective]);
        if (v->op)
            fprintf(file, "\"operator\": \"%s\", \"type\": \"%s\", ", v->op, v->type);
        fprintf(file,
                "\"bytes\": %zu, \"ranks\": %d, \"candidate\": \"%s\", \"host_ns\": %.0f, "
                "\"halfskip_ns\": %.0f, \"trial_ns\": %.0f, \"verdict\": \"%s\"}",
                v->bytes, v->ranks, v->candidate->name, v->host_seconds * 1e9, v->own_seconds * 1e9,
                v->trial_seconds * 1e9, outcomes[v->outcome]);
    }
    fprintf(file, "\n],\n\"estimated_ns_saved\": %.0f", seconds_saved() * 1e9);
}
