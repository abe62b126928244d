#include "dispatch/dispatch.h"

#include "clock.h"
#include "dispatch/staged.h"
#include "report/stats.h"
#include "report/verify.h"
#include "settings/process.h"

static hs_route choose_route(hs_context *context, hs_call *call)
{
    hs_selection *selection = &context->selection;
    hs_collective collective = call->arguments->collective;
    hs_reason reason = context->comm.size ? hs_measure(call, collective) : HS_ROUTED;
    if (selection->refusal)
        return (hs_route){&hs_native, selection->refusal, true, {0, SIZE_MAX}, NULL};
    if (selection->policy->verify && !hs_verify_size(call))
        reason = HS_REASON_SIZES_DIFFER;
    hs_route route = reason ? hs_to_host(reason) : hs_route_by_size(selection, call);
    if (route.reason)
        return route;
    reason = hs_bind(context, call, collective);
    if (!reason && call->doubtful && !hs_host_accepts(call))
        reason = HS_REASON_INVALID;
    return reason ? hs_to_host(reason) : hs_route_in_full(selection, call, route);
}

/* Calls that are counted or verified must all come this way. */
static bool is_watched(const hs_selection *selection)
{
    return hs_process.counts_calls || (!selection->refusal && selection->policy->verify);
}

/* The handle of a derived type may come back with another size, so that gets a plan only if the
 * size does not matter. */
static void leave_plan(hs_context *context, const hs_call *call, const hs_route *route)
{
    if (!call->arguments->from_api && hs_routes_nothing(&context->selection, call->comm)) {
        *hs_cache_entry(call->arguments->comm) = hs_host_mark(call->arguments->comm);
        return;
    }
    hs_kind kind = hs_kind_of(call->arguments, call->comm);
    hs_class *c = route->tried_as;
    hs_plan plan = {kind, SIZE_MAX, route->algorithm, call->method,
                    c && c->state == HS_COUNTING ? &c->calls_left : NULL};
    if (!hs_is_unbounded(route->sizes)) {
        const hs_type *type = hs_predefined_type(kind.type);
        if (!type)
            return;
        hs_collective collective = call->arguments->collective;
        bool counts_all = hs_is_whole(collective) || hs_has_counts(collective);
        size_t each = type->size * (counts_all ? 1 : (size_t)call->comm->size);
        plan.least.count = hs_divide_up(route->sizes.low, each);
        plan.span = route->sizes.high / each - plan.least.count;
    }
    *hs_plan_for(context->plans, &kind) = plan;
}

static void forget_plans(hs_context *context)
{
    for (size_t i = 0; i < HS_PLANS; i++)
        context->plans[i].least.entry = 0;
    context->selection.classes.has_changed = false;
}

void hs_forget_routes(hs_context *context)
{
    forget_plans(context);
    hs_classes_forget(&context->selection.classes, &context->comm);
    memset(context->selection.choices, 0, sizeof context->selection.choices);
}

static int run_trivial(const hs_call *call)
{
    if (call->bytes && !call->comm->error)
        hs_transfer(&call->out, &call->in, call->bytes);
    return hs_comm_finish(call->comm);
}

static int run(hs_context *context, const hs_algorithm *algorithm, hs_call *call)
{
    if (!context->selection.refusal) {
        context->unplanned.algorithm = algorithm;
        context->last = &context->unplanned;
        if (algorithm == &hs_native)
            context->comm.error = MPI_SUCCESS; /* whatever we lacked, the host does not need */
    }
    if (algorithm == &hs_native)
        return hs_run_on_host(call->arguments);
    call->run =
        hs_call_is_trivial(call) ? run_trivial : algorithm->run[call->arguments->collective];
    int (*body)(const hs_call *) = call->staged ? hs_run_staged : call->run;
    int error = context->selection.policy->verify ? hs_run_verified(body, call) : body(call);
    if (hs_comm_trim(&context->comm))
        forget_plans(context);
    return error;
}

static bool stays_young(const hs_arguments *a)
{
    int inter = 0;
    return hs_handshakes_can_wait && hs_suits_young(a) && a->comm && a->comm != MPI_COMM_NULL &&
           !hs_context_find(a->comm) && !PMPI_Comm_test_inter(a->comm, &inter) && !inter &&
           hs_rooted_block_bytes(a, true) <= HS_LONGEST_YOUNG_BLOCK;
}

static int run_young(const hs_arguments *a)
{
    if (!hs_process.counts_calls) {
        atomic_store_explicit(hs_cache_entry(a->comm), hs_young_mark(a->comm),
                              memory_order_relaxed);
        return hs_run_on_host(a);
    }
    int blocks = 1;
    if (a->collective != HS_BCAST)
        PMPI_Comm_size(a->comm, &blocks);
    double start = hs_seconds();
    int error = hs_run_on_host(a);
    hs_stats_count(a->collective, &hs_native, HS_REASON_YOUNG,
                   (size_t)blocks * hs_rooted_block_bytes(a, true), hs_seconds() - start);
    return error;
}

int hs_dispatch_in_full(const hs_arguments *arguments)
{
    hs_context *context = hs_context_cached(arguments->comm);
    if (!context && stays_young(arguments))
        return run_young(arguments);
    bool all_wait = !hs_is_rooted(arguments->collective);
    int error = context ? MPI_SUCCESS : hs_context_open(arguments->comm, all_wait, &context);
    if (error)
        return error;
    double start = hs_process.counts_calls ? hs_seconds() : 0;
    hs_call call = {.arguments = arguments, .comm = &context->comm};
    hs_route chosen = choose_route(context, &call);
    if (context->selection.classes.has_changed)
        forget_plans(context);
    if (hs_process.counts_calls && chosen.tried_as && chosen.tried_as->verdict && !chosen.reason)
        chosen.tried_as->verdict->routed_calls++;
    if (chosen.lasts && context == hs_context_cached(arguments->comm) &&
        !is_watched(&context->selection))
        leave_plan(context, &call, &chosen);
    error = run(context, chosen.algorithm, &call);
    if (hs_process.counts_calls)
        hs_stats_count(arguments->collective, chosen.algorithm, chosen.reason,
                       call.bytes == SIZE_MAX ? 0 : call.bytes, hs_seconds() - start);
    return error;
}
