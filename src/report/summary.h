/* What a user can act on: the collectives' share of the run, and the one thing to try next. */
#ifndef HS_SUMMARY_H
#define HS_SUMMARY_H

#include "call/call.h"

#include <stdio.h>

/* The run counts from here. */
void hs_summary_start(void);

void hs_summary_count(hs_collective collective, hs_reason reason, int ranks, size_t bytes,
                      uint64_t ns);

void hs_summary_say(void);

/* As members of a JSON object that has had others. */
void hs_summary_print(FILE *file);

#endif
