/* Alltoall, gather and scatter within one machine, with equal blocks or any.
 *
 * Blocks go as parcels. Where a rank has far more than its ring holds, and the team more than two
 * ranks, the host's single copy is faster, and so carries the long ones. */
#ifndef HS_PERSONAL_H
#define HS_PERSONAL_H

#include "call/call.h"

int hs_local_alltoall(const hs_call *call);
int hs_local_gather(const hs_call *call);
int hs_local_scatter(const hs_call *call);

#endif
