/* From an entry point to an algorithm.
 *
 * The usual call, on a known communicator with everything set up, takes only the inline path
 * below. Anything else starts again in hs_dispatch_in_full, which handles every case. */
#ifndef HS_DISPATCH_H
#define HS_DISPATCH_H

#include "dispatch/describe.h"

int hs_dispatch_in_full(const hs_arguments *arguments);

HS_INLINE bool hs_choice_covers(const hs_choice *choice, size_t bytes)
{
    return choice->algorithm && bytes - choice->lowest <= choice->span;
}

HS_INLINE bool hs_can_take(const hs_algorithm *algorithm, const hs_call *call,
                           hs_collective collective)
{
    return algorithm->run[collective] && (!algorithm->accepts || algorithm->accepts(call));
}

/* Algorithms with scratch send messages, next to which the full path costs nothing. */
HS_INLINE bool hs_is_set_up(const hs_algorithm *algorithm, const hs_comm *comm)
{
    return algorithm->needs && !(algorithm->needs & ~comm->ready) && !algorithm->scratch_bytes;
}

/* Asked early, so that the host does not wait for the types to be looked up. */
HS_INLINE bool hs_host_keeps_order(const hs_arguments *arguments, const hs_choice *choice)
{
    int commutes = 1;
    if (!choice->forced && !arguments->from_api)
        PMPI_Op_commutative(arguments->op, &commutes);
    return !commutes;
}

HS_INLINE int hs_dispatch(const hs_arguments *arguments)
{
    hs_collective collective = arguments->collective;
    hs_context *context = hs_context_cached(arguments->comm);
    if (HS_UNLIKELY(!context || context->watched))
        return hs_dispatch_in_full(arguments);
    if (HS_UNLIKELY(context->refusal))
        return hs_run_on_host(arguments);
    hs_call call;
    call.arguments = arguments;
    call.comm = &context->comm;
    const hs_choice *choice = &context->choices[collective];
    if (HS_UNLIKELY(hs_measure(&call, collective) || !hs_choice_covers(choice, call.bytes)))
        return hs_dispatch_in_full(arguments);
    const hs_algorithm *algorithm = choice->algorithm;
    context->last = &hs_native;
    if (algorithm == &hs_native && !arguments->from_api)
        return hs_run_on_host(arguments);
    int op = hs_is_reduction(collective) ? hs_operator_of(arguments->op) : HS_NO_OPERATOR;
    if (HS_UNLIKELY(op == HS_USER_OPERATOR) && hs_host_keeps_order(arguments, choice))
        return hs_run_on_host(arguments);
    context->last = algorithm;
    if (HS_UNLIKELY(!hs_is_set_up(algorithm, call.comm) || !call.bytes ||
                    hs_bind(context, &call, collective, op) || call.comm->error ||
                    call.reduction.ordered || call.doubtful || call.staged ||
                    !hs_can_take(algorithm, &call, collective)))
        return hs_dispatch_in_full(arguments);
    return algorithm->run[collective](&call);
}

#endif
