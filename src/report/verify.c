#include "report/verify.h"

#include "call/host.h"
#include "clock.h"
#include "settings/process.h"
#include "text/message.h"

#include <inttypes.h>
#include <stdlib.h>

#define MOST_COMPLAINTS 10

typedef enum { IDENTICAL, ROUNDED, UNJUDGED, MISMATCH, UNCHECKED, VERDICTS } verdict;

static _Atomic uint64_t verdicts[VERDICTS], host_nanoseconds, own_nanoseconds;
static _Atomic uint64_t mismatches[HS_COLLECTIVES]; /* each counted by its communicator's rank 0 */

static void move_output(const hs_call *call, char *packed, size_t bytes, bool save)
{
    int parts = hs_call_result_parts(call);
    for (int i = 0; i < parts; i++) {
        hs_span span = parts > 1 || hs_is_uneven(call->arguments->collective)
                           ? hs_call_result_part(call, i)
                           : (hs_span){0, bytes};
        if (save)
            hs_read(&call->out, span.start, span.bytes, packed);
        else
            hs_write(&call->out, span.start, span.bytes, packed);
        packed += span.bytes;
    }
}

static verdict worst_of_all(const hs_call *call, verdict own)
{
    int64_t worst = own;
    hs_allreduce_max(call->comm->user, &worst, 1, MPI_INT64_T);
    return (verdict)worst;
}

static verdict judge(const hs_call *call, const char *before, const char *ours, const char *theirs,
                     size_t bytes)
{
    if (worst_of_all(call, memcmp(ours, theirs, bytes) ? MISMATCH : IDENTICAL) == IDENTICAL)
        return IDENTICAL;
    if (!hs_is_reduction(call->arguments->collective) || !call->reduction.type->inexact)
        return MISMATCH;
    if (!call->reduction.kernel)
        return UNJUDGED; /* no bound is known for a user's operator */
    hs_buffer input = call->in_place ? hs_packed(before) : call->in;
    return worst_of_all(call,
                        hs_within_rounding(call, &input, ours, theirs, bytes) ? ROUNDED : MISMATCH);
}

static int run_on_host(const hs_call *call)
{
    return hs_run_on_host(call->arguments);
}

/* Lining up keeps one rank's lateness, and our own copying, out of either time. */
static int timed(int (*run)(const hs_call *), const hs_call *call, _Atomic uint64_t *nanoseconds)
{
    hs_synchronize(call->comm->user);
    uint64_t start = hs_nanoseconds();
    int error = run(call);
    *nanoseconds += hs_nanoseconds() - start;
    return error;
}

static int run_both(int (*run)(const hs_call *), const hs_call *call, char *before, size_t saved,
                    size_t bytes)
{
    char *theirs = before + saved;
    char *ours = theirs + bytes;
    move_output(call, before, saved, true);
    int error = timed(run_on_host, call, &host_nanoseconds);
    /* A block that is too long is an error on its receiver alone. */
    if (hs_is_uneven(call->arguments->collective) &&
        worst_of_all(call, error ? UNCHECKED : IDENTICAL) == UNCHECKED)
        return error;
    if (error)
        return error;
    move_output(call, theirs, bytes, true);
    move_output(call, before, saved, false);
    error = timed(run, call, &own_nanoseconds);
    if (error)
        return error;
    move_output(call, ours, bytes, true);
    verdict found = judge(call, before, ours, theirs, bytes);
    verdicts[found]++;
    if (found == MISMATCH && call->comm->rank == 0)
        mismatches[call->arguments->collective]++;
    return MPI_SUCCESS;
}

int hs_run_verified(int (*run)(const hs_call *call), const hs_call *call)
{
    size_t bytes = hs_call_result_bytes(call);
    bool overwrites_input = call->in_place && hs_is_reduction(call->arguments->collective);
    size_t saved = overwrites_input ? call->bytes : bytes;
    if (call->arguments->collective == HS_BARRIER)
        return run(call);
    char *copies = call->comm->error || call->staged ? NULL : malloc(saved + 2 * bytes + 1);
    bool checkable = worst_of_all(call, copies ? IDENTICAL : UNCHECKED) == IDENTICAL && copies;
    verdicts[UNCHECKED] += !checkable;
    int error = checkable ? run_both(run, call, copies, saved, bytes) : run(call);
    free(copies);
    return error;
}

bool hs_verify_size(const hs_call *call)
{
    static atomic_int complaints;
    int64_t bytes = call->bytes == SIZE_MAX ? 0 : (int64_t)call->bytes;
    int64_t highest[2] = {bytes, call->bytes == SIZE_MAX ? INT64_MIN : -bytes};
    hs_allreduce_max(call->comm->user, highest, 2, MPI_INT64_T);
    if (highest[1] == INT64_MIN || highest[0] == -highest[1])
        return true;
    if (call->comm->rank == 0 && complaints++ < MOST_COMPLAINTS)
        hs_say("verify: the ranks of a %s disagree on its size: from %" PRId64 " to %" PRId64
               " bytes. MPI forbids that, and without --verify it can hang or give wrong data",
               hs_collective_names[call->arguments->collective], -highest[1], highest[0]);
    return false;
}

void hs_verify_report(void)
{
    for (int i = 0; i < HS_COLLECTIVES; i++)
        if (mismatches[i])
            hs_say("verify: MISMATCH with the host in %" PRIu64 " %s calls led by rank %d",
                   mismatches[i], hs_collective_names[i], hs_process.rank);
    if (hs_process.rank != 0 || !hs_process.settings.policy.verify)
        return;
    hs_say("verify: %" PRIu64 " mismatches; %" PRIu64 " calls identical, %" PRIu64
           " within rounding",
           verdicts[MISMATCH], verdicts[IDENTICAL], verdicts[ROUNDED]);
    if (verdicts[UNJUDGED])
        hs_say("verify: %" PRIu64
               " calls differ under a user's operator on floating-point "
               "numbers, for which no bound is known",
               verdicts[UNJUDGED]);
    if (verdicts[UNCHECKED])
        hs_say("verify: %" PRIu64
               " calls unchecked, for lack of memory or since only the host could pack their type",
               verdicts[UNCHECKED]);
    hs_say("verify: these calls took %.6f s on the host and %.6f s on halfskip",
           (double)host_nanoseconds * 1e-9, (double)own_nanoseconds * 1e-9);
}
