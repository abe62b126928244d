/* halfskip starts at the first collective, since no hook on MPI's initialisation sees every
 * program. It reports at the end. */
#ifndef HS_START_H
#define HS_START_H

#include <stdbool.h>

void hs_process_start(void);

/* Calls no MPI. Not every host lets us see MPI_Finalize, so the process's exit reports too. */
void hs_process_report(void);

extern bool hs_is_forked_child;

#endif
