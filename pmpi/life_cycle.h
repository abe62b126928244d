/* What the C and the Fortran watchers share. Each file refers to the other, so that a static link
 * takes both or neither. */
#ifndef HS_LIFE_CYCLE_H
#define HS_LIFE_CYCLE_H

#include "dispatch/watch.h"

void hs_before_init(void);
extern const char hs_fortran_watchers;

/* A member of MPICH's family that has no sessions must still be able to load the shim. */
#if defined(HS_HAS_SESSIONS) && !defined(OPEN_MPI)
#pragma weak PMPI_Session_init
#pragma weak PMPI_Session_finalize
#endif

#endif
