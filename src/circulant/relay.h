/* Alltoall between machines, with equal blocks or any.
 *
 * A short block travels as a record that names its two ends and its length. A long one has a record
 * that only announces it, and then goes directly. Records cross the network in lanes: local rank i
 * serves the machines at distances i, i + L, ... from its own, where L is the fewest ranks on any.
 *
 *     1. each rank hands its records to the servers of their lanes      (parcels)
 *     2. each server sends one message to each of its machines          (or the paper's rounds)
 *     3. each server hands what it has got to the ranks that it is for  (parcels)
 *
 * Where a lane has more machines than ceil(log2 machines), step 2 is Algorithm 1 with concatenation
 * for the operator. A server holds one pair of machines' records for each of its distances at any
 * time, which bounds its scratch, and so the length of a short block.
 *
 * Relaying pays only where blocks are many and short, and all ranks hear whether they were. If not,
 * they agree on a pause, in which the built-in rules leave alltoallv to the host. */
#ifndef HS_RELAY_H
#define HS_RELAY_H

#include "call/call.h"

bool hs_can_relay(const hs_call *call);
size_t hs_relay_scratch_bytes(const hs_call *call);
int hs_relay(const hs_call *call);

#endif
