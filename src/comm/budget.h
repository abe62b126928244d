/* The caps on what all communicators of a process hold together. */
#ifndef HS_BUDGET_H
#define HS_BUDGET_H

#include "common.h"

#define HS_MOST_MAILBOXES 64

typedef enum {
    HS_BUDGET_CONTEXTS,
    HS_BUDGET_MAILBOXES,
    HS_BUDGET_TWINS,
    HS_BUDGET_BYTES,  /* of tables, spare buffers and cached scratch */
    HS_BUDGET_MAPPED, /* bytes of shared segments */
    HS_BUDGETS
} hs_budget;

/* Once: under a limit on the address space, lowers the caps on bytes to a small share of it. */
void hs_budget_start(void);

bool hs_budget_take(hs_budget budget, size_t amount);
size_t hs_budget_left(hs_budget budget);
void hs_budget_return(hs_budget budget, size_t amount);

#endif
