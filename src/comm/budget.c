#include "comm/budget.h"

#include <stdatomic.h>

static const size_t caps[HS_BUDGETS] = {
    [HS_BUDGET_CONTEXTS] = 4096,
    [HS_BUDGET_TEAMS] = 64,
    [HS_BUDGET_LINKS] = 32, /* each takes one of the 2,048 contexts that MPICH has */
    [HS_BUDGET_BYTES] = 128 * HS_MIB,
};

static _Atomic size_t spent[HS_BUDGETS];

bool hs_budget_take(hs_budget budget, size_t amount)
{
    if (atomic_fetch_add(&spent[budget], amount) + amount <= caps[budget])
        return true;
    hs_budget_return(budget, amount);
    return false;
}

void hs_budget_return(hs_budget budget, size_t amount)
{
    atomic_fetch_sub(&spent[budget], amount);
}
