#include "selection/selection.h"

#include "selection/review.h"
#include "trials/prepare.h"

#include <stdlib.h>

#define LARGEST_COUNTED_BCAST (8 * HS_KIB) /* MPICH is sure to count only these */

static const hs_choice *choice_for(hs_selection *selection, const hs_call *call)
{
    hs_collective collective = call->arguments->collective;
    hs_choice *choice = &selection->choices[collective];
    if (!choice->algorithm || call->bytes < choice->sizes.low || call->bytes > choice->sizes.high ||
        choice->awaits_probe)
        *choice = hs_ask_rules(selection, call->comm, collective, call->bytes);
    return choice;
}

static void heed_trials(hs_selection *selection, const hs_call *call, hs_class c, hs_route *route)
{
    const hs_ruling *ruling = hs_ruling_on(selection->rulings, c);
    if (ruling && hs_ruling_covers(ruling, call->reduction.type)) {
        route->algorithm = ruling->algorithm;
        route->method.order = ruling->order;
    }
    route->note = hs_note_on(&selection->notes, c);
    if (route->note) {
        route->note->bytes = (uint32_t)call->bytes;
        route->tally = &route->note->tally;
    }
}

/* The API runs a non-commutative operator itself, unless a rule is forced. */
static bool may_keep_rank_order(const hs_selection *selection, const hs_call *call,
                                const hs_choice *choice)
{
    const hs_arguments *a = call->arguments;
    return a->from_api && hs_is_reduction(a->collective) &&
           hs_operator_of(a->op) == HS_USER_OPERATOR && !choice->forced &&
           !selection->policy->same_bits;
}

void hs_route_by_size(hs_selection *selection, const hs_call *call, hs_route *route)
{
    hs_collective collective = call->arguments->collective;
    memset(route, 0, sizeof *route);
    route->algorithm = &hs_native;
    if (selection->host_must_count && (collective == HS_BARRIER || collective == HS_BCAST) &&
        !hs_call_is_trivial(call)) {
        route->reason = HS_REASON_BITS;
        route->tally = call->bytes <= LARGEST_COUNTED_BCAST ? &selection->host_tally : NULL;
        return;
    }
    const hs_choice *choice = choice_for(selection, call);
    route->algorithm = choice->algorithm;
    route->method.skips = selection->own_skips ? selection->own_skips : selection->skips;
    route->method.segment = choice->segment;
    route->awaits_probe = choice->awaits_probe;
    if (route->awaits_probe)
        return;
    hs_class c = choice->is_built_in ? hs_class_of(call, choice->sizes.low) : (hs_class){0};
    route->awaits_trial = c.exists && hs_is_expected(selection, c);
    if (route->awaits_trial)
        return;
    if (c.exists && selection->policy->trials)
        heed_trials(selection, call, c, route);
    if (route->algorithm == &hs_native && !may_keep_rank_order(selection, call, choice))
        route->reason = choice->forced         ? HS_REASON_FORCED
                        : choice->awaits_proof ? HS_REASON_BITS
                                               : HS_REASON_RULES;
}

static const hs_algorithm *first_in_rank_order(void)
{
    size_t row = 0;
    while (!hs_algorithms[row]->keeps_rank_order)
        row++;
    return hs_algorithms[row];
}

hs_route hs_route_in_full(hs_selection *selection, hs_call *call, hs_route route)
{
    if (route.awaits_probe) { /* only now is the call known to be valid, and so made by all ranks */
        hs_comm_mbits(call->comm);
        hs_route_by_size(selection, call, &route);
    }
    if (route.awaits_trial) { /* by a plan that may be older than the trial */
        hs_try_expected(selection, call->comm,
                        hs_class_of(call, choice_for(selection, call)->sizes.low));
        hs_route_by_size(selection, call, &route);
    }
    if (route.reason)
        return route;
    if (hs_may_pause(call) && call->comm->relay_pause_left &&
        choice_for(selection, call)->is_built_in) {
        call->comm->relay_pause_left--;
        return hs_to_host(HS_REASON_RULES);
    }
    call->method = route.method;
    if (call->reduction.ordered) {
        const hs_choice *choice = choice_for(selection, call);
        if (may_keep_rank_order(selection, call, choice))
            route.algorithm = first_in_rank_order();
        else if (!choice->forced || !route.algorithm->keeps_rank_order)
            return hs_to_host(HS_REASON_NOT_COMMUTATIVE);
    }
    if (route.algorithm == &hs_native)
        return hs_to_host(HS_REASON_RULES);
    hs_reason reason = hs_can_take(route.algorithm, call) ? HS_ROUTED : HS_REASON_UNSUITED;
    if (!reason && !hs_call_is_trivial(call))
        reason = hs_prepare(route.algorithm, call);
    return reason ? hs_to_host(reason) : route;
}

void hs_selection_reset(hs_selection *selection)
{
    hs_rulings_free(selection->rulings);
    selection->rulings = NULL;
    selection->expected.count = 0;
    hs_notes_free(&selection->notes);
    memset(selection->choices, 0, sizeof selection->choices);
}

void hs_selection_release(hs_selection *selection)
{
    hs_notes_pass_on(&selection->notes);
    hs_selection_reset(selection);
    free(selection->own_rules);
    free(selection->own_skips);
}
