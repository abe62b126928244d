#include "selection/selection.h"

#include "selection/prepare.h"

#ifdef OPEN_MPI
#define CALLS_THAT_HOST_COUNTS 0
#else
#define CALLS_THAT_HOST_COUNTS 8
#endif
#define LARGEST_COUNTED_BCAST (8 * HS_KIB)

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
        choice.is_built_in = i == HS_LENGTH(sources) - 1;
    }
    if (rule)
        choice.algorithm = hs_algorithms[rule->algorithm];
    choice.segment = rule && rule->segment ? rule->segment : selection->policy->segment;
    if (selection->policy->same_bits && hs_is_reduction(collective) &&
        (choice.algorithm != &hs_native || choice.is_built_in))
        choice = (hs_choice){choice.sizes, &hs_native, .is_built_in = true, .awaits_proof = true};
    if (collective == HS_BARRIER)
        choice.sizes = (hs_range){0, SIZE_MAX};
    return choice;
}

/* For a non-commutative operator that nobody has forced an algorithm on. */
static const hs_algorithm *first_in_rank_order(const hs_call *call)
{
    for (size_t i = 0; call->arguments->from_api && i < hs_algorithm_count; i++)
        if (hs_algorithms[i]->keeps_rank_order)
            return hs_algorithms[i];
    return &hs_native;
}

/* The order of MPICH's first sums depends on how many barriers and broadcasts it has seen, as
 * comm/highest.h explains. It is sure to count only the small ones. */
static bool host_must_count(hs_selection *selection, const hs_call *call)
{
    hs_collective collective = call->arguments->collective;
    if (!selection->policy->same_bits || selection->counted_calls == CALLS_THAT_HOST_COUNTS ||
        (collective != HS_BARRIER && collective != HS_BCAST) || hs_call_is_trivial(call))
        return false;
    selection->counted_calls += call->bytes <= LARGEST_COUNTED_BCAST;
    return true;
}

hs_route hs_route_by_size(hs_selection *selection, const hs_call *call)
{
    bool stays = host_must_count(selection, call);
    hs_collective collective = call->arguments->collective;
    hs_choice *choice = &selection->choices[collective];
    if (!choice->algorithm || call->bytes < choice->sizes.low || call->bytes > choice->sizes.high)
        *choice = ask_rules(selection, call->comm, collective, call->bytes);
    hs_route route = {.algorithm = choice->algorithm, .lasts = true, .sizes = choice->sizes};
    if (!stays && choice->is_built_in && selection->policy->trials &&
        !hs_routes_nothing(selection, call->comm))
        route.tried_as = hs_class_count(&selection->classes, call, choice->algorithm, &route.sizes);
    hs_classes_decide(&selection->classes, call, selection->skips);
    if (stays)
        return hs_to_host(HS_REASON_BITS);
    if (route.tried_as)
        route.algorithm = route.tried_as->algorithm;
    bool may_keep_order =
        call->arguments->from_api && !choice->forced && !selection->policy->same_bits;
    if (route.algorithm == &hs_native && (!may_keep_order || route.tried_as))
        route.reason = choice->forced         ? HS_REASON_FORCED
                       : choice->awaits_proof ? HS_REASON_BITS
                                              : HS_REASON_RULES;
    return route;
}

hs_route hs_route_in_full(hs_selection *selection, hs_call *call, hs_route route)
{
    const hs_choice *choice = &selection->choices[call->arguments->collective];
    const hs_algorithm *algorithm = route.algorithm;
    call->method.skips = selection->own_skips ? selection->own_skips : selection->skips;
    call->method.segment = choice->segment;
    call->method.order = route.tried_as ? route.tried_as->order : NULL;
    if (call->reduction.ordered && !choice->forced)
        algorithm = first_in_rank_order(call);
    if (call->reduction.ordered && !algorithm->keeps_rank_order)
        return hs_to_host(HS_REASON_NOT_COMMUTATIVE);
    if (algorithm == &hs_native)
        return hs_to_host(HS_REASON_RULES);
    route.reason = hs_can_take(algorithm, call) ? HS_ROUTED : HS_REASON_UNSUITED;
    if (!route.reason && !hs_call_is_trivial(call))
        route.reason = hs_prepare(algorithm, call);
    route.algorithm = route.reason ? &hs_native : algorithm;
    route.lasts = !hs_call_is_trivial(call) && !call->reduction.ordered &&
                  !(route.reason && call->arguments->from_api) &&
                  call->comm->scratch_bytes <= HS_LARGEST_CACHED_SCRATCH;
    if (algorithm->scratch_bytes)
        route.sizes = (hs_range){call->bytes, call->bytes ? call->bytes : SIZE_MAX};
    route.sizes.low = hs_max(route.sizes.low, call->bytes > 0);
    return route;
}

/* On one host the built-in rules and the trials know only `shared`. */
bool hs_routes_nothing(const hs_selection *selection, const hs_comm *comm)
{
    if (selection->refusal)
        return true;
    return !selection->own_rules && !hs_has_users_rules(selection->policy) &&
           comm->placement.hosts == 1 && (comm->size == 1 || comm->refusals[HS_TEAM]);
}
