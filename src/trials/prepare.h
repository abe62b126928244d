#ifndef HS_PREPARE_H
#define HS_PREPARE_H

#include "algorithms/algorithm.h"

/* Collective: sets up whatever the algorithm needs for this call, or says why it cannot. */
hs_reason hs_prepare(const hs_algorithm *algorithm, const hs_call *call);

#endif
