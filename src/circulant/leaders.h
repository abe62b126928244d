/* Small calls across hosts. The first rank of each host, its leader, collects what the host has,
 * and the leaders take ceil(log2 hosts) rounds.
 *
 * Data that is only moved takes the circulant graph. A reduction must keep the bits of `shared`,
 * whatever the placement, so leaders exchange partial results: complete subtrees of the bracketing.
 * They do so by recursive doubling, which joins neighbouring hosts, and merge all that they can
 * after each round. A range of ranks holds at most 2 log2 p subtrees, and just one if hosts have a
 * power of two of ranks in blocks. Ranks that are dealt round-robin make one range for each rank
 * of a host. */
#ifndef HS_LEADERS_H
#define HS_LEADERS_H

#include "call/call.h"

bool hs_suits_leaders(const hs_call *call);
size_t hs_leaders_scratch_bytes(const hs_call *call);
int hs_run_on_leaders(const hs_call *call);

#endif
