/* Small calls across hosts. The first rank of each host, its leader, collects what the host has,
 * and the leaders take ceil(log2 hosts) rounds on the circulant graph.
 *
 * For a reduction they exchange the complete subtrees of the bracketing that their hosts hold, so
 * the bits are those of `shared`, whatever the placement. Ranks in blocks give a few of them a
 * host, and ranks that are dealt round-robin give one each. */
#ifndef HS_LEADERS_H
#define HS_LEADERS_H

#include "call/call.h"

bool hs_suits_leaders(const hs_call *call);
size_t hs_leaders_scratch_bytes(const hs_call *call);
int hs_run_on_leaders(const hs_call *call);

#endif
