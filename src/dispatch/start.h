/* halfskip starts at the first collective, since no hook on MPI's initialisation sees every
 * program. It reports at the end. */
#ifndef HS_START_H
#define HS_START_H

void hs_process_start(void);

#endif
