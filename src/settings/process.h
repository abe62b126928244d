/* What holds for the whole process. */
#ifndef HS_PROCESS_H
#define HS_PROCESS_H

#include "settings/settings.h"

typedef struct {
    bool counts_calls;
    bool may_use_gpu, tolerates_faults;
    const char *uncountable; /* part of the host, or null */
    int rank;                /* in the job */
    uint64_t host;           /* the same for processes that can share memory */
    hs_settings settings;
} hs_process_state;

/* Constant from the first collective on. */
extern hs_process_state hs_process;

/* Finds the rank and reads the settings. This works after MPI_Finalize too. */
void hs_process_read_settings(void);

void hs_process_identify_host(void);

#endif
