/* What the environment says, before or without MPI. */
#ifndef HS_ENVIRONMENT_H
#define HS_ENVIRONMENT_H

#include "common.h"

bool hs_is_switched_on(const char *variable);

/* In the job, or 0 if no launcher says. */
int hs_rank_from_launcher(void);

#endif
