#include "selection/selection.h"

#include "trials/prepare.h"

#include <stdlib.h>

#define LARGEST_COUNTED_BCAST (8 * HS_KIB) /* MPICH is sure to count only these */

static void list_facts(hs_comm *comm, size_t bytes, size_t facts[HS_CONDITIONS])
{
    size_t ranks = (size_t)comm->size;
    facts[HS_BY_BYTES] = bytes;
    facts[HS_BY_RANKS] = ranks;
    facts[HS_BY_HOSTS] = (size_t)comm->placement.hosts;
    facts[HS_BY_PER_HOST] = (size_t)comm->placement.per_host;
    facts[HS_BY_SURPLUS] = ranks - ((size_t)1 << (31 - __builtin_clz((unsigned)ranks)));
    facts[HS_BY_VACANT] = facts[HS_BY_HOSTS] * facts[HS_BY_PER_HOST] - ranks;
    facts[HS_BY_MBITS] = comm->mbits;
    facts[HS_BY_PARTIALS] =
        comm->placement.hosts > 1 ? (size_t)hs_comm_order(comm)->most_partials : 1;
}

hs_choice hs_ask_rules(const hs_selection *selection, hs_comm *comm, hs_collective collective,
                       size_t bytes)
{
    const struct {
        const hs_rules *rules;
        bool forced;
    } sources[] = {{selection->own_rules, true},
                   {&selection->policy->forced, true},
                   {&selection->policy->from_file, false},
                   {hs_built_in_rules(selection->cannot_count), false}};
    size_t facts[HS_CONDITIONS];
    list_facts(comm, bytes, facts);
    hs_choice choice = {{0, SIZE_MAX}, &hs_native, .segment = selection->policy->segment};
    for (size_t i = 0; i < HS_LENGTH(sources); i++) {
        const hs_rules *rules = sources[i].rules;
        const hs_rule *rule =
            rules ? hs_rules_match(rules, collective, facts, &choice.sizes) : NULL;
        choice.forced = sources[i].forced;
        choice.is_built_in = i == HS_LENGTH(sources) - 1;
        choice.awaits_probe |= rule && !comm->mbits && !hs_is_unbounded(rule->when[HS_BY_MBITS]);
        if (rule && rule->algorithm != HS_AUTO) {
            choice.algorithm = hs_algorithms[rule->algorithm];
            choice.segment = rule->segment ? rule->segment : choice.segment;
            break;
        }
    }
    if (selection->policy->same_bits && hs_is_reduction(collective) && !choice.awaits_probe &&
        (choice.algorithm != &hs_native || choice.is_built_in))
        choice = (hs_choice){choice.sizes, &hs_native, .is_built_in = true, .awaits_proof = true};
    return choice;
}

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
        route->calls = &route->note->calls;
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

hs_route hs_route_by_size(hs_selection *selection, const hs_call *call)
{
    hs_collective collective = call->arguments->collective;
    if (selection->host_must_count && (collective == HS_BARRIER || collective == HS_BCAST) &&
        !hs_call_is_trivial(call)) {
        hs_route route = hs_to_host(HS_REASON_BITS);
        if (call->bytes <= LARGEST_COUNTED_BCAST)
            route.calls = &selection->calls_that_host_counts;
        return route;
    }
    const hs_choice *choice = choice_for(selection, call);
    const hs_skips *skips = selection->own_skips ? selection->own_skips : selection->skips;
    hs_route route = {choice->algorithm, .method = {NULL, skips, choice->segment}};
    route.awaits_probe = choice->awaits_probe;
    if (route.awaits_probe)
        return route;
    hs_class c = hs_class_of(call, choice->sizes.low);
    if (c.exists && choice->is_built_in && selection->policy->trials)
        heed_trials(selection, call, c, &route);
    if (route.algorithm == &hs_native && !may_keep_rank_order(selection, call, choice))
        route.reason = choice->forced         ? HS_REASON_FORCED
                       : choice->awaits_proof ? HS_REASON_BITS
                                              : HS_REASON_RULES;
    return route;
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
        route = hs_route_by_size(selection, call);
    }
    if (route.reason)
        return route;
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
    hs_notes_free(&selection->notes);
    memset(selection->choices, 0, sizeof selection->choices);
}

void hs_selection_release(hs_selection *selection)
{
    hs_selection_reset(selection);
    free(selection->own_rules);
    free(selection->own_skips);
}
