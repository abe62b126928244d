/* What holds for the whole process. It starts at the first collective, since no hook on MPI's
 * initialisation sees every program. */
#ifndef HS_PROCESS_H
#define HS_PROCESS_H

#include "settings/settings.h"

typedef struct {
    bool counts_calls;
    bool may_use_gpu, tolerates_faults;
    int rank;      /* in the job */
    uint64_t host; /* the same for processes that can share memory */
    hs_settings settings;
    hs_rules default_rules;
} hs_process_state;

/* Constant once hs_process_start has returned. */
extern hs_process_state hs_process;

void hs_process_start(void);

/* Whether the host might be given buffers that the CPU must not touch. */
bool hs_gpu_buffers_possible(void);

#endif
