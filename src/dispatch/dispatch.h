/* From an entry point to an algorithm. Every call takes the one path of hs_dispatch, which is
 * inline so that each entry point keeps only its own collective's branches. */
#ifndef HS_DISPATCH_H
#define HS_DISPATCH_H

#include "call/host.h"
#include "clock.h"
#include "dispatch/describe.h"
#include "settings/process.h"

/* These are the rarer halves of hs_dispatch. The routes last until the context's next call. */
void hs_count_without_context(hs_collective collective);
hs_route *hs_make_plan(hs_context *context, const hs_call *call, hs_reason reason);
hs_route *hs_complete_route(hs_context *context, hs_call *call, hs_route *route, hs_reason reason);
int hs_run_with_care(hs_context *context, const hs_algorithm *algorithm, hs_call *call);
void hs_count_in_statistics(hs_collective collective, int ranks, size_t bytes,
                            const hs_route *route, uint64_t start);
bool hs_took_place_despite(int error);
void hs_hold_review(hs_context *context);

HS_INLINE hs_route *hs_planned_route(hs_context *context, const hs_arguments *a,
                                     const hs_sizes *sizes, hs_call_storage *storage)
{
    hs_kind kind = hs_kind_of(a, sizes->bytes, sizes->type, sizes->has_unequal_blocks);
    hs_plan *plan = hs_plan_for(context->plans, &kind);
    if (HS_UNLIKELY(sizes->reason || !hs_plan_matches(plan, &kind)))
        return hs_make_plan(context, hs_store_call(storage, a, &context->comm, sizes),
                            sizes->reason);
    return &plan->route;
}

HS_INLINE hs_route *hs_bound_route(hs_context *context, hs_call *call, hs_collective collective,
                                   hs_route *route)
{
    call->method = route->method;
    hs_reason reason = hs_bind(context, call, collective);
    if (HS_UNLIKELY(reason || !route->is_ready || !hs_is_ordinary(call)))
        return hs_complete_route(context, call, route, reason);
    return route;
}

HS_INLINE int hs_dispatch(const hs_arguments *a)
{
    hs_context *context = hs_context_cached(a->comm);
    if (HS_UNLIKELY(!context)) {
        int error = MPI_SUCCESS;
        if (!(context = hs_context_open(a->comm, &error))) {
            hs_count_without_context(a->collective);
            return error ? error : hs_run_on_host(a);
        }
    }
    uint64_t start = HS_UNLIKELY(hs_process.counts_calls) ? hs_nanoseconds() : 0;
    hs_sizes sizes = hs_measure(a, &context->comm);
    hs_call_storage storage;
    hs_route *route = hs_planned_route(context, a, &sizes, &storage);
    hs_tally *tally = route->tally;
    bool is_timed = tally && ++tally->calls >= tally->next_timed;
    if (!route->reason)
        route = hs_bound_route(context, hs_store_call(&storage, a, &context->comm, &sizes),
                               a->collective, route);
    if (context->last != route->algorithm)
        context->last = route->algorithm;
    if (HS_UNLIKELY(is_timed))
        hs_tally_begin(tally);
    int error = route->reason     ? hs_run_on_host(a)
                : route->is_ready ? route->algorithm->run[a->collective](&storage.call)
                                  : hs_run_with_care(context, route->algorithm, &storage.call);
    if (HS_UNLIKELY(is_timed) && !error) /* whose handler may have freed the communicator */
        hs_tally_end(tally);
    if (HS_UNLIKELY(hs_process.counts_calls))
        hs_count_in_statistics(a->collective, context->comm.size, sizes.bytes, route, start);
    bool all_waited = !hs_is_rooted(a->collective) && !sizes.has_empty_block;
    if (all_waited && (!error || hs_took_place_despite(error)) &&
        HS_UNLIKELY(--context->selection.calls_to_review == 0))
        hs_hold_review(context);
    return error;
}

#endif
