#include "job/budget.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>

#define SHARES_OF_ADDRESS_SPACE 32

static size_t caps[HS_BUDGETS] = {
    [HS_BUDGET_PRIVATE_COMMS] = 32, /* each takes one of the 2,048 contexts that MPICH has */
    [HS_BUDGET_BYTES] = 128 * HS_MIB,
    [HS_BUDGET_TRIALS] = 96 * HS_MIB,
    [HS_BUDGET_MAPPED] = SIZE_MAX / 2,
};

static _Atomic size_t spent[HS_BUDGETS];

void hs_budget_start(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) || limit.rlim_cur == RLIM_INFINITY)
        return;
    for (int budget = HS_BUDGET_BYTES; budget <= HS_BUDGET_MAPPED; budget++)
        caps[budget] = hs_min(caps[budget], limit.rlim_cur / SHARES_OF_ADDRESS_SPACE);
}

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

void *hs_budget_allocate(size_t bytes)
{
    bool allowed = hs_budget_take(HS_BUDGET_TRIALS, bytes);
    void *memory = allowed ? calloc(bytes, 1) : NULL;
    hs_budget_return(HS_BUDGET_TRIALS, allowed && !memory ? bytes : 0);
    return memory;
}

void hs_budget_free(void *memory, size_t bytes)
{
    if (memory)
        hs_budget_return(HS_BUDGET_TRIALS, bytes);
    free(memory);
}
