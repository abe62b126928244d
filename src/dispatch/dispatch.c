#include "dispatch/dispatch.h"

#include "clock.h"
#include "dispatch/process.h"
#include "dispatch/staged.h"
#include "dispatch/stats.h"
#include "dispatch/verify.h"

#define LEAST_YOUNG_CHARGE (16 * HS_KIB) /* what a tiny call counts for */
#define LEAST_PACED_BYTES (32 * HS_KIB)  /* below it the speed of the network hardly matters */

typedef struct {
    const hs_algorithm *algorithm;
    hs_reason reason;
} route;

static route to_host(hs_reason reason)
{
    return (route){&hs_native, reason};
}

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

static hs_choice ask_rules(hs_context *context, hs_collective collective, size_t bytes)
{
    const struct {
        const hs_rules *rules;
        bool forced;
    } sources[] = {{context->own_rules, true},
                   {&context->policy->forced, true},
                   {&context->policy->from_file, false},
                   {&hs_process.default_rules, false}};
    hs_choice choice = {.algorithm = &hs_native};
    hs_range same = {0, SIZE_MAX};
    const hs_rule *rule = NULL;
    for (size_t i = 0; i < HS_LENGTH(sources) && !rule; i++) {
        rule = find_rule(&context->comm, sources[i].rules, collective, bytes, &same);
        choice.forced = sources[i].forced;
    }
    if (rule)
        choice.algorithm = hs_algorithms[rule->algorithm];
    choice.segment = rule && rule->segment ? rule->segment : context->policy->segment;
    choice.lowest = same.low;
    choice.span = same.high - same.low;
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
    if (!hs_can_take(&hs_coldstart, call, call->arguments->collective) || call->reduction.ordered)
        return false;
    bool exact = call->reduction.kernel && !call->reduction.type->inexact;
    return exact || (algorithm->folds_by_host && algorithm->folds_by_host(call));
}

/* Set-up waits until the calls made without it have cost about as much as it will. */
static bool stays_young(hs_context *context, size_t bytes)
{
    size_t charge = hs_max(bytes, LEAST_YOUNG_CHARGE);
    context->young_bytes -= hs_min(context->young_bytes, charge);
    return context->young_bytes > 0;
}

static route set_up(hs_context *context, const hs_algorithm *algorithm, const hs_call *call,
                    bool forced)
{
    bool may_wait = !forced && (algorithm->needs & ~call->comm->ready);
    if (may_wait && !hs_is_reduction(call->arguments->collective) &&
        stays_young(context, call->bytes))
        return to_host(HS_REASON_YOUNG);
    if (may_wait && coldstart_matches(algorithm, call) &&
        stays_young(context, call->bytes * (size_t)call->comm->size) &&
        !prepare(&hs_coldstart, call)) {
        context->coldstart_bytes = hs_max(context->coldstart_bytes, call->bytes);
        return (route){&hs_coldstart, HS_ROUTED};
    }
    hs_reason reason = prepare(algorithm, call);
    if (!reason)
        return (route){algorithm, HS_ROUTED};
    /* Calls like those that coldstart has answered must keep their bits. */
    context->young_bytes = 0;
    if (call->bytes <= context->coldstart_bytes && coldstart_matches(algorithm, call))
        return (route){&hs_coldstart, HS_ROUTED};
    return to_host(reason);
}

/* For a non-commutative operator that nobody has forced an algorithm on. */
static const hs_algorithm *first_in_rank_order(const hs_call *call)
{
    for (size_t i = 0; call->arguments->from_api && i < hs_algorithm_count; i++)
        if (hs_algorithms[i] != &hs_native && hs_algorithms[i]->keeps_rank_order)
            return hs_algorithms[i];
    return &hs_native;
}

static bool is_trivial(const hs_call *call)
{
    return call->bytes == 0 || call->comm->size == 1;
}

static route choose_route(hs_context *context, hs_call *call)
{
    hs_collective collective = call->arguments->collective;
    hs_reason reason = context->comm.size ? hs_measure(call, collective) : HS_ROUTED;
    if (!context->refusal && context->policy->verify && !hs_verify_size(call))
        reason = HS_REASON_SIZES_DIFFER;
    if (context->refusal || reason)
        return to_host(context->refusal ? context->refusal : reason);
    hs_choice *choice = &context->choices[collective];
    if (!hs_choice_covers(choice, call->bytes))
        *choice = ask_rules(context, collective, call->bytes);
    const hs_algorithm *algorithm = choice->algorithm;
    if (algorithm == &hs_native && (choice->forced || !call->arguments->from_api))
        return to_host(choice->forced ? HS_REASON_FORCED : HS_REASON_RULES);

    reason = hs_bind(context, call, collective, hs_operator_of(call->arguments->op));
    if (!reason && call->doubtful && !hs_host_accepts(call))
        reason = HS_REASON_INVALID;
    if (reason)
        return to_host(reason);
    call->skips = context->own_skips ? context->own_skips : context->skips;
    call->segment = choice->segment;
    if (call->reduction.ordered && !choice->forced)
        algorithm = first_in_rank_order(call);
    if (call->reduction.ordered && (algorithm == &hs_native || !algorithm->keeps_rank_order))
        return to_host(HS_REASON_NOT_COMMUTATIVE);
    if (algorithm == &hs_native)
        return to_host(HS_REASON_RULES);
    if (!hs_can_take(algorithm, call, collective))
        return to_host(HS_REASON_UNSUITED);
    if (is_trivial(call))
        return (route){algorithm, HS_ROUTED};
    return set_up(context, algorithm, call, choice->forced);
}

static int run_trivial(const hs_call *call)
{
    if (call->bytes && !call->comm->error)
        hs_transfer(&call->out, &call->in, call->bytes);
    return hs_comm_outcome(call->comm);
}

static int run(hs_context *context, const hs_algorithm *algorithm, hs_call *call)
{
    if (algorithm == &hs_native) {
        if (!context->refusal) {
            context->comm.error = MPI_SUCCESS; /* whatever we lacked, the host does not need */
            context->last = algorithm;
        }
        return hs_run_on_host(call->arguments);
    }
    context->last = algorithm;
    call->run = is_trivial(call) ? run_trivial : algorithm->run[call->arguments->collective];
    int (*body)(const hs_call *) = call->staged ? hs_run_staged : call->run;
    int error = context->policy->verify ? hs_run_verified(body, call) : body(call);
    /* A team's steps do this themselves, but a send that completes at once need not. */
    if (is_trivial(call) || algorithm->needs != HS_NEEDS_TEAM)
        hs_progress_keep_up(&context->comm.progress);
    hs_comm_trim(&context->comm);
    return error;
}

int hs_dispatch_in_full(const hs_arguments *arguments)
{
    hs_context *context = hs_context_cached(arguments->comm);
    int error = context ? MPI_SUCCESS : hs_context_open(arguments->comm, &context);
    if (error)
        return error;
    double start = hs_process.counts_calls ? hs_seconds() : 0;
    hs_call call = {.arguments = arguments, .comm = &context->comm};
    route chosen = choose_route(context, &call);
    error = run(context, chosen.algorithm, &call);
    if (hs_process.counts_calls)
        hs_stats_count(arguments->collective, chosen.algorithm, chosen.reason,
                       call.bytes == SIZE_MAX ? 0 : call.bytes, hs_seconds() - start);
    return error;
}
