/* The caps on what all communicators of a process hold together. */
#ifndef HS_BUDGET_H
#define HS_BUDGET_H

#include "common.h"

typedef enum {
    HS_BUDGET_PRIVATE_COMMS,
    HS_BUDGET_BYTES,  /* of tables, spare buffers and cached scratch */
    HS_BUDGET_TRIALS, /* bytes of their buffers and rulings, which must displace nothing */
    HS_BUDGET_MAPPED, /* bytes of mailboxes, the peers' too */
    HS_BUDGETS
} hs_budget;

/* Once: under a limit on the address space, lowers the caps on bytes to a small share of it. */
void hs_budget_start(void);

bool hs_budget_take(hs_budget budget, size_t amount);
void hs_budget_return(hs_budget budget, size_t amount);

/* Zeroed memory out of HS_BUDGET_TRIALS, or null. Freeing takes null too. */
void *hs_budget_allocate(size_t bytes);
void hs_budget_free(void *memory, size_t bytes);

#endif
