#include "selection/selection.h"

#define LEAST_YOUNG_CHARGE (16 * HS_KIB) /* what a tiny call counts for */
#define LEAST_PACED_BYTES (32 * HS_KIB)  /* below it the speed of the network hardly matters */

/* The network is timed only when the answer depends on it. Null for `auto` too. */
static const hs_rule *find_rule(hs_comm *comm, const hs_rules *rules, hs_collective collective,
                                size_t bytes, hs_range *same)
{
    size_t ranks = (size_t)comm->size;
    size_t power_of_two = (size_t)1 << (31 - __builtin_clz((unsigned)ranks));
    size_t facts[HS_CONDITIONS] = {[HS_BY_BYTES] = bytes,
                                   [HS_BY_RANKS] = ranks,
                                   [HS_BY_HOSTS] = (size_t)comm->placement.hosts,
                                   [HS_BY_PER_HOST] = (size_t)comm->placement.per_host,
                                   [HS_BY_SURPLUS] = ranks - power_of_two,
                                   [HS_BY_MBITS] = comm->mbits};
    facts[HS_BY_VACANT] = facts[HS_BY_HOSTS] * facts[HS_BY_PER_HOST] - ranks;
    const hs_rule *rule = rules ? hs_rules_match(rules, collective, facts, same) : NULL;
    if (rule && !comm->mbits && !hs_is_unbounded(rule->when[HS_BY_MBITS])) {
        facts[HS_BY_MBITS] = hs_comm_mbits(comm);
        rule = hs_rules_match(rules, collective, facts, same);
    }
    return rule && rule->algorithm != HS_AUTO ? rule : NULL;
}

static hs_choice ask_rules(const hs_selection *selection, hs_comm *comm, hs_collective collective,
                           size_t bytes)
{
    const struct {
        const hs_rules *rules;
        bool forced;
    } sources[] = {{selection->own_rules, true},
                   {&selection->policy->forced, true},
                   {&selection->policy->from_file, false},
                   {hs_built_in_rules(), false}};
    hs_choice choice = {.sizes = {0, SIZE_MAX}, .algorithm = &hs_native};
    const hs_rule *rule = NULL;
    for (size_t i = 0; i < HS_LENGTH(sources) && !rule; i++) {
        rule = find_rule(comm, sources[i].rules, collective, bytes, &choice.sizes);
        choice.forced = sources[i].forced;
    }
    if (rule)
        choice.algorithm = hs_algorithms[rule->algorithm];
    choice.segment = rule && rule->segment ? rule->segment : selection->policy->segment;
    return choice;
}

static hs_reason prepare(const hs_algorithm *algorithm, const hs_call *call)
{
    size_t scratch = algorithm->scratch_bytes ? algorithm->scratch_bytes(call) : 0;
    hs_reason reason = hs_comm_prepare(call->comm, algorithm->needs, scratch);
    if (!reason && algorithm->segmented && call->bytes >= LEAST_PACED_BYTES)
        hs_comm_mbits(call->comm);
    return reason;
}

static bool coldstart_matches(const hs_algorithm *algorithm, const hs_call *call)
{
    if (!hs_can_take(&hs_coldstart, call) || call->reduction.ordered)
        return false;
    bool exact = call->reduction.kernel && !call->reduction.type->inexact;
    return exact || (algorithm->folds_by_host && algorithm->folds_by_host(call));
}

/* Set-up waits until the calls made without it have cost about as much as it will. */
static bool stays_young(hs_selection *selection, size_t bytes)
{
    size_t charge = hs_max(bytes, LEAST_YOUNG_CHARGE);
    selection->young_bytes -= hs_min(selection->young_bytes, charge);
    return selection->young_bytes > 0;
}

static hs_route set_up(hs_selection *selection, const hs_algorithm *algorithm, const hs_call *call,
                       bool forced)
{
    bool may_wait = !forced && (algorithm->needs & ~call->comm->ready);
    if (may_wait && !hs_is_reduction(call->arguments->collective) &&
        stays_young(selection, call->bytes))
        return hs_to_host(HS_REASON_YOUNG);
    if (may_wait && coldstart_matches(algorithm, call) &&
        stays_young(selection, call->bytes * (size_t)call->comm->size) &&
        !prepare(&hs_coldstart, call)) {
        selection->coldstart_bytes = hs_max(selection->coldstart_bytes, call->bytes);
        return (hs_route){.algorithm = &hs_coldstart};
    }
    hs_reason reason = prepare(algorithm, call);
    if (!reason)
        return (hs_route){.algorithm = algorithm,
                          .lasts = algorithm->needs && !algorithm->scratch_bytes};
    /* Calls like those that coldstart has answered must keep their bits. */
    selection->young_bytes = 0;
    if (call->bytes <= selection->coldstart_bytes && coldstart_matches(algorithm, call))
        return (hs_route){.algorithm = &hs_coldstart};
    return hs_to_host(reason);
}

/* For a non-commutative operator that nobody has forced an algorithm on. */
static const hs_algorithm *first_in_rank_order(const hs_call *call)
{
    for (size_t i = 0; call->arguments->from_api && i < hs_algorithm_count; i++)
        if (hs_algorithms[i]->keeps_rank_order)
            return hs_algorithms[i];
    return &hs_native;
}

hs_route hs_route_by_size(hs_selection *selection, const hs_call *call)
{
    hs_collective collective = call->arguments->collective;
    hs_choice *choice = &selection->choices[collective];
    if (!choice->algorithm || call->bytes < choice->sizes.low || call->bytes > choice->sizes.high)
        *choice = ask_rules(selection, call->comm, collective, call->bytes);
    if (choice->algorithm != &hs_native || (call->arguments->from_api && !choice->forced))
        return (hs_route){0};
    return (hs_route){&hs_native, choice->forced ? HS_REASON_FORCED : HS_REASON_RULES, true,
                      choice->sizes};
}

hs_route hs_route_in_full(hs_selection *selection, hs_call *call)
{
    const hs_choice *choice = &selection->choices[call->arguments->collective];
    const hs_algorithm *algorithm = choice->algorithm;
    call->skips = selection->own_skips ? selection->own_skips : selection->skips;
    call->segment = choice->segment;
    if (call->reduction.ordered && !choice->forced)
        algorithm = first_in_rank_order(call);
    if (call->reduction.ordered && !algorithm->keeps_rank_order)
        return hs_to_host(HS_REASON_NOT_COMMUTATIVE);
    if (algorithm == &hs_native)
        return hs_to_host(HS_REASON_RULES);
    if (!hs_can_take(algorithm, call))
        return hs_to_host(HS_REASON_UNSUITED);
    if (hs_call_is_trivial(call))
        return (hs_route){.algorithm = algorithm};
    hs_route route = set_up(selection, algorithm, call, choice->forced);
    route.sizes = (hs_range){hs_max(choice->sizes.low, 1), choice->sizes.high};
    return route;
}
