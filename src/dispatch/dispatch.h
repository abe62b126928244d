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

/* The first half of the inline path, which needs no stack: whether the call is planned for the
 * host. Otherwise it leaves the plan, or null, for the second half. */
HS_INLINE bool hs_is_planned_for_host(const hs_arguments *arguments)
{
    uintptr_t entry = atomic_load_explicit(hs_cache_entry(arguments->comm), memory_order_acquire);
    if (entry == hs_host_mark(arguments->comm))
        return !arguments->from_api;
    hs_context *context = hs_context_in(entry, arguments->comm);
    if (HS_UNLIKELY(!context))
        return entry == hs_young_mark(arguments->comm) && hs_suits_young(arguments) &&
               hs_rooted_block_bytes(arguments, false) <= HS_LONGEST_YOUNG_BLOCK;
    hs_kind kind = hs_kind_of(arguments, &context->comm);
    const hs_plan *plan = hs_plan_for(context->plans, &kind);
    if (!hs_plan_matches(plan, &kind) ||
        (HS_UNLIKELY(plan->calls_left) && *plan->calls_left == 1)) {
        context->last = NULL;
        return false;
    }
    if (HS_UNLIKELY(plan->calls_left))
        --*plan->calls_left;
    if (context->last != plan)
        context->last = plan;
    return plan->algorithm == &hs_native;
}

HS_INLINE int hs_run_as_planned(const hs_arguments *arguments)
{
    hs_collective collective = arguments->collective;
    hs_context *context = hs_context_cached(arguments->comm);
    /* Another thread may have emptied the cache's slot, but only this one fills it with this
     * context. */
    if (HS_UNLIKELY(!context || !context->last))
        return hs_dispatch_in_full(arguments);
    hs_call call;
    call.arguments = arguments;
    call.method = context->last->method;
    call.comm = &context->comm;
    if (HS_UNLIKELY(hs_measure(&call, collective) || hs_bind(context, &call, collective) ||
                    !hs_is_ordinary(&call))) {
        if (context->last->calls_left) /* it will be counted again */
            ++*context->last->calls_left;
        return hs_dispatch_in_full(arguments);
    }
    return context->last->algorithm->run[collective](&call);
}

HS_INLINE int hs_dispatch(const hs_arguments *arguments)
{
    return hs_is_planned_for_host(arguments) ? hs_run_on_host(arguments)
                                             : hs_run_as_planned(arguments);
}

#endif
