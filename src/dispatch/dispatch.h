/* From an entry point to an algorithm.
 *
 * hs_dispatch_in_full handles every case, and leaves a plan where its decision will hold for later
 * calls. The inline path decides nothing: it matches a plan and runs it. */
#ifndef HS_DISPATCH_H
#define HS_DISPATCH_H

#include "call/host.h"
#include "dispatch/describe.h"

int hs_dispatch_in_full(const hs_arguments *arguments);

/* After the rules of a communicator have changed. */
void hs_forget_routes(hs_context *context);

/* Null if there is no plan for the call. */
HS_INLINE const hs_algorithm *hs_planned(hs_context *context, const hs_arguments *arguments)
{
    hs_kind kind = hs_kind_of(arguments, &context->comm);
    const hs_plan *plan = hs_plan_for(context->plans, &kind);
    if (HS_UNLIKELY(!hs_plan_matches(plan, &kind)))
        return NULL;
    context->last = plan->algorithm;
    return plan->algorithm;
}

HS_INLINE int hs_dispatch(const hs_arguments *arguments)
{
    hs_collective collective = arguments->collective;
    hs_context *context = hs_context_cached(arguments->comm);
    const hs_algorithm *algorithm = context ? hs_planned(context, arguments) : NULL;
    if (algorithm == &hs_native)
        return hs_run_on_host(arguments);
    hs_arguments kept = *arguments; /* only this copy need ever be in memory */
    hs_call call;
    call.arguments = &kept;
    call.comm = algorithm ? &context->comm : NULL;
    if (HS_UNLIKELY(!algorithm || hs_measure(&call, collective) ||
                    hs_bind(context, &call, collective) || !hs_is_ordinary(&call)))
        return hs_dispatch_in_full(&kept);
    return algorithm->run[collective](&call);
}

#endif
