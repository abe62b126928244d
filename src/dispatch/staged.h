/* Runs a call on packed copies of the buffers that algorithms cannot address themselves: those of a
 * type that only the host can pack, and a block that is shorter than its receivers name.
 * A copy holds only the data, however far apart its blocks lie. */
#ifndef HS_STAGED_H
#define HS_STAGED_H

#include "call/call.h"

int hs_run_staged(const hs_call *call);

#endif
