/* From an entry point to an algorithm. Every call takes the one path of hs_dispatch, which is
 * inline so that each entry point keeps only its own collective's branches. */
#ifndef HS_DISPATCH_H
#define HS_DISPATCH_H

#include "call/host.h"
#include "clock.h"
#include "dispatch/describe.h"
#include "settings/process.h"

/* These are the rarer halves of hs_dispatch. The routes last until the context's next call. */
int hs_dispatch_without_context(const hs_arguments *arguments, int error);
hs_route *hs_make_plan(hs_context *context, const hs_call *call, hs_reason reason);
hs_route *hs_complete_route(hs_context *context, hs_call *call, hs_route *route, hs_reason reason);
int hs_run_with_care(hs_context *context, const hs_algorithm *algorithm, hs_call *call);
void hs_count_in_statistics(const hs_call *call, const hs_route *route, double start);
bool hs_took_place_despite(int error);
void hs_hold_review(hs_context *context);

HS_INLINE hs_route *hs_find_route(hs_context *context, hs_call *call, hs_collective collective)
{
    hs_reason reason = hs_measure(call, collective);
    hs_kind kind = hs_kind_of(call, collective);
    hs_plan *plan = hs_plan_for(context->plans, &kind);
    hs_route *route = &plan->route;
    if (HS_UNLIKELY(reason || !hs_plan_matches(plan, &kind)))
        route = hs_make_plan(context, call, reason);
    if (route->calls)
        ++*route->calls;
    if (route->reason)
        return route;
    call->method = route->method;
    reason = hs_bind(context, call, collective);
    if (HS_UNLIKELY(reason || !route->is_ready || !hs_is_ordinary(call)))
        route = hs_complete_route(context, call, route, reason);
    return route;
}

/* Whether no rank can finish the call before all have begun it. */
HS_INLINE bool hs_all_wait(const hs_call *call, hs_collective collective)
{
    return !hs_is_rooted(collective) && (collective == HS_BARRIER || !call->has_empty_block);
}

HS_INLINE int hs_dispatch(const hs_arguments *arguments)
{
    hs_collective collective = arguments->collective;
    hs_context *context = hs_context_cached(arguments->comm);
    int error = MPI_SUCCESS;
    if (HS_UNLIKELY(!context) && !(context = hs_context_open(arguments->comm, &error)))
        return hs_dispatch_without_context(arguments, error);
    double start = HS_UNLIKELY(hs_process.counts_calls) ? hs_seconds() : 0;
    hs_call call;
    call.arguments = arguments;
    call.comm = &context->comm;
    const hs_route *route = hs_find_route(context, &call, collective);
    context->last = route->algorithm;
    if (route->reason)
        error = hs_run_on_host(arguments);
    else if (HS_UNLIKELY(!route->is_ready))
        error = hs_run_with_care(context, route->algorithm, &call);
    else
        error = route->algorithm->run[collective](&call);
    if (HS_UNLIKELY(hs_process.counts_calls))
        hs_count_in_statistics(&call, route, start);
    if (hs_all_wait(&call, collective) && (!error || hs_took_place_despite(error)) &&
        HS_UNLIKELY(--context->selection.calls_to_review == 0))
        hs_hold_review(context);
    return error;
}

#endif
