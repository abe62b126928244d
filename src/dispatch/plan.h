/* What the full path has decided, kept so that calls of the same kind need no decision. */
#ifndef HS_PLAN_H
#define HS_PLAN_H

#include "algorithms/algorithm.h"

#define HS_PLAN_BITS 5
#define HS_PLANS (1 << HS_PLAN_BITS)

/* Read off a call's arguments, without asking the host. */
typedef struct {
    MPI_Datatype type; /* this and `count` are those that give the size of the vector */
    MPI_Op op;
    size_t count;
    unsigned entry; /* the collective and the way in; never 0 */
} hs_kind;

typedef struct {
    hs_kind least;
    size_t span; /* how far `count` may exceed the least */
    const hs_algorithm *algorithm;
    hs_method method;
    uint32_t *calls_left; /* before the full path must look again, counting that call; or null */
} hs_plan;

HS_INLINE hs_plan *hs_plan_for(hs_plan plans[HS_PLANS], const hs_kind *kind)
{
    uintptr_t mixed =
        (uintptr_t)kind->type + 3 * (uintptr_t)kind->op + kind->entry + 32 * kind->count;
    return &plans[hs_hash_handle(mixed, HS_PLAN_BITS)];
}

HS_INLINE bool hs_plan_matches(const hs_plan *plan, const hs_kind *kind)
{
    return __builtin_expect(plan->least.type == kind->type && plan->least.op == kind->op &&
                                plan->least.entry == kind->entry &&
                                kind->count - plan->least.count <= plan->span,
                            1);
}

#endif
