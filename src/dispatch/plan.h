/* A plan remembers a route, for calls that are alike in all that the route depends on. It decides
 * nothing, so a rank may forget one at any time. */
#ifndef HS_PLAN_H
#define HS_PLAN_H

#include "selection/selection.h"

#define HS_PLAN_BITS 4
#define HS_PLANS (1 << HS_PLAN_BITS)

typedef struct {
    size_t bytes;
    uintptr_t elements; /* of a reduction: their type if it is predefined, or else their number */
    MPI_Op op;
    unsigned variant; /* the collective, the way in and whether blocks are equal; never 0 */
} hs_kind;

typedef struct {
    hs_kind kind;
    hs_route route;
} hs_plan;

HS_INLINE hs_kind hs_kind_of(const hs_arguments *a, size_t bytes, const hs_type *type,
                             bool has_unequal_blocks)
{
    bool reduces = hs_is_reduction(a->collective);
    return (hs_kind){hs_is_uneven(a->collective) ? 0 : bytes,
                     !reduces ? 0
                     : type   ? (uintptr_t)type
                              : (uintptr_t)a->recvcount,
                     a->op,
                     1 + 4 * a->collective + 2U * a->from_api + (reduces && has_unequal_blocks)};
}

HS_INLINE hs_plan *hs_plan_for(hs_plan plans[HS_PLANS], const hs_kind *kind)
{
    uintptr_t mixed = kind->elements + 3 * (uintptr_t)kind->op + kind->variant + 64 * kind->bytes;
    return &plans[hs_hash_handle(mixed, HS_PLAN_BITS)];
}

HS_INLINE bool hs_plan_matches(const hs_plan *plan, const hs_kind *kind)
{
    return plan->kind.bytes == kind->bytes && plan->kind.elements == kind->elements &&
           plan->kind.op == kind->op && plan->kind.variant == kind->variant;
}

#endif
