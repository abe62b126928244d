/* The caps on what all communicators of a process hold together. */
#ifndef HS_BUDGET_H
#define HS_BUDGET_H

#include "common.h"

typedef enum {
    HS_BUDGET_CONTEXTS,
    HS_BUDGET_TEAMS,
    HS_BUDGET_LINKS,
    HS_BUDGET_BYTES, /* of tables and cached scratch */
    HS_BUDGETS
} hs_budget;

bool hs_budget_take(hs_budget budget, size_t amount);
void hs_budget_return(hs_budget budget, size_t amount);

#endif
