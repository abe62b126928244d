/* HALFSKIP_VERIFY: runs a call on the host and then on ours, and compares. */
#ifndef HS_VERIFY_H
#define HS_VERIFY_H

#include "algorithms/algorithm.h"

/* Collective. Leaves our result in the program's buffer. */
int hs_run_verified(int (*run)(const hs_call *call), const hs_call *call);

/* Collective: whether all ranks have measured the same size. Says so if not. */
bool hs_verify_size(const hs_call *call);

void hs_verify_report(void);

/* Collective, for a floating-point reduction with a predefined operator: whether rounding can
 * explain the differences between two results on this rank. `input` is this rank's vector. */
bool hs_within_rounding(const hs_call *call, const hs_buffer *input, const char *ours,
                        const char *theirs, size_t bytes);

#endif
