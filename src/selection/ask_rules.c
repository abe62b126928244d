/* What the rules say of a call, before any trial. */
#include "selection/selection.h"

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
