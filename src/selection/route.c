#include "selection/selection.h"

#include "settings/process.h"
#include "text/message.h"
#include "transport/site.h"

#define LEAST_PACED_BYTES (32 * HS_KIB) /* below it the speed of the network hardly matters */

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
    if (collective == HS_BARRIER)
        choice.sizes = (hs_range){0, SIZE_MAX};
    return choice;
}

static void show_groups(hs_comm *comm)
{
    static atomic_flag shown = ATOMIC_FLAG_INIT;
    if (hs_process.rank != 0 || comm->team.size < 2 || atomic_flag_test_and_set(&shown))
        return;
    const hs_groups *groups = hs_comm_groups(comm);
    hs_site own = hs_own_site();
    const int *site = own.keys;
    hs_say(
        "rank 0 is in socket %d, NUMA node %d and the cache of core %d (-1 is unknown or unbound)",
        site[HS_SOCKET], site[HS_NODE], site[HS_CACHE]);
    for (const hs_group *group = groups->path; group < groups->path + groups->depth; group++)
        hs_say("its group at level %td: %d ranks in %d parts", group - groups->path,
               hs_group_size(group), group->children);
}

static hs_reason prepare(const hs_algorithm *algorithm, const hs_call *call)
{
    size_t scratch = algorithm->scratch_bytes ? algorithm->scratch_bytes(call) : 0;
    hs_reason reason = hs_comm_prepare(call->comm, algorithm->needs, scratch);
    if (!reason && algorithm->segmented && call->bytes >= LEAST_PACED_BYTES)
        hs_comm_mbits(call->comm);
    if (!reason && hs_process.settings.verbose)
        show_groups(call->comm);
    return reason;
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
    hs_reason reason = hs_can_take(algorithm, call) ? HS_ROUTED : HS_REASON_UNSUITED;
    if (hs_call_is_trivial(call))
        return reason ? hs_to_host(reason) : (hs_route){.algorithm = algorithm};
    if (!reason)
        reason = prepare(algorithm, call);
    hs_route route = reason ? hs_to_host(reason) : (hs_route){.algorithm = algorithm};
    route.lasts = !algorithm->scratch_bytes && !(reason && call->arguments->from_api);
    route.sizes = (hs_range){hs_max(choice->sizes.low, call->bytes > 0), choice->sizes.high};
    return route;
}
