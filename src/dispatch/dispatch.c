#include "dispatch/dispatch.h"

#include "dispatch/staged.h"
#include "report/stats.h"
#include "report/summary.h"
#include "report/verify.h"
#include "selection/review.h"

void hs_count_without_context(hs_collective collective)
{
    if (hs_process.counts_calls)
        hs_stats_count(collective, &hs_native, HS_REASON_INVALID, 0, 0);
}

static hs_route *only_for_this_call(hs_context *context, hs_route route)
{
    context->unplanned = route;
    return &context->unplanned;
}

/* Without `found`, the route is worked out here. */
HS_INLINE hs_route *remember(hs_context *context, const hs_call *call, const hs_route *found)
{
    const hs_policy *policy = context->selection.policy;
    hs_kind kind =
        hs_kind_of(call->arguments, call->bytes, call->reduction.type, call->has_unequal_blocks);
    hs_plan *plan = hs_plan_for(context->plans, &kind);
    bool verifies = policy && policy->verify; /* which looks at every call */
    hs_route *route = verifies ? &context->unplanned : &plan->route;
    if (found)
        *route = *found;
    else
        hs_route_by_size(&context->selection, call, route);
    if (context->selection.notes.has_replaced)
        hs_forget_plans(context);
    if (!verifies)
        plan->kind = kind;
    return route;
}

static hs_route *remember_host(hs_context *context, const hs_call *call, hs_reason reason)
{
    hs_route route = hs_to_host(reason);
    return remember(context, call, &route);
}

/* An invalid call starts no handshake, since it may be this rank's alone. */
hs_route *hs_make_plan(hs_context *context, const hs_call *call, hs_reason reason)
{
    hs_selection *selection = &context->selection;
    if (!hs_context_is_settled(context) && !reason && hs_defers_handshake(call))
        return remember_host(context, call, HS_REASON_NO_HANDSHAKE);
    if (!reason)
        hs_context_settle(context);
    if (selection->refusal)
        return remember_host(context, call, selection->refusal);
    if (selection->policy && selection->policy->verify &&
        !hs_is_uneven(call->arguments->collective) && !hs_verify_size(call))
        reason = HS_REASON_SIZES_DIFFER;
    return reason ? only_for_this_call(context, hs_to_host(reason)) : remember(context, call, NULL);
}

/* The handles of a user's operator and of its type may come back with another meaning, so their
 * route is completed for each call. */
static bool holds_for_its_kind(const hs_context *context, const hs_call *call)
{
    return (!hs_is_reduction(call->arguments->collective) || call->reduction.kernel) &&
           hs_is_ordinary(call) && !hs_call_is_trivial(call) && !hs_may_pause(call) &&
           context->comm.scratch_bytes <= HS_LARGEST_CACHED_SCRATCH &&
           !context->selection.policy->verify;
}

hs_route *hs_complete_route(hs_context *context, hs_call *call, hs_route *route, hs_reason reason)
{
    if (!reason && call->doubtful && !hs_host_accepts(call))
        reason = HS_REASON_INVALID;
    hs_route found =
        reason ? hs_to_host(reason) : hs_route_in_full(&context->selection, call, *route);
    found.is_ready = !reason && holds_for_its_kind(context, call);
    if (found.reason)
        context->comm.error = MPI_SUCCESS; /* whatever we lacked, the host does not need */
    return found.is_ready ? remember(context, call, &found) : only_for_this_call(context, found);
}

static int run_trivial(const hs_call *call)
{
    if (call->bytes && !call->comm->error)
        hs_transfer(&call->out, &call->in, call->bytes);
    return hs_comm_finish(call->comm);
}

int hs_run_with_care(hs_context *context, const hs_algorithm *algorithm, hs_call *call)
{
    bool verifies = context->selection.policy->verify;
    hs_collective collective = call->arguments->collective;
    call->run = algorithm->run[collective];
    if (hs_call_is_trivial(call))
        call->run = hs_is_uneven(collective) ? hs_shared.run[collective] : run_trivial;
    int (*body)(const hs_call *) = call->staged ? hs_run_staged : call->run;
    int error = verifies ? hs_run_verified(body, call) : body(call);
    if (hs_comm_trim(&context->comm))
        hs_forget_plans(context);
    return error;
}

void hs_count_in_statistics(hs_collective collective, int ranks, size_t bytes,
                            const hs_route *route, uint64_t start)
{
    if (!route->algorithm) /* the user's error handler has freed the communicator */
        return;
    if (route->note && route->note->verdict && !route->reason)
        route->note->verdict->routed_calls++;
    uint64_t ns = hs_nanoseconds() - start;
    bytes = bytes == SIZE_MAX ? 0 : bytes;
    hs_stats_count(collective, route->algorithm, route->reason, bytes, ns);
    hs_summary_count(collective, route->reason, ranks, bytes, ns);
}

/* The other errors come from checking the arguments, before anything is sent. */
bool hs_took_place_despite(int error)
{
    int class = MPI_ERR_UNKNOWN;
    PMPI_Error_class(error, &class);
    return class == MPI_ERR_TRUNCATE || class == MPI_ERR_NO_MEM || class == MPI_ERR_INTERN ||
           class == MPI_ERR_OTHER;
}

void hs_hold_review(hs_context *context)
{
    hs_review(&context->selection, &context->comm);
    hs_forget_plans(context); /* also so that a class without a note may get one */
}
