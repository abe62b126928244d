/* What the C and the Fortran watchers share. */
#ifndef HS_LIFE_CYCLE_H
#define HS_LIFE_CYCLE_H

#include "export.h"
#include "foreign_mpi.h"

#include "dispatch/watch.h"

static inline void hs_before_init(void)
{
    if (hs_stop_for_foreign_mpi)
        hs_stop_for_foreign_mpi();
    hs_claim_process();
}

/* A static link takes a file only for a name in it. The collectives name the C watchers, and those
 * name the Fortran ones. */
extern const char hs_c_watchers, hs_fortran_watchers;
#define HS_LINK_WITH(name) __attribute__((used)) static const char *const link_with = &(name)

/* A member of MPICH's family that has no sessions must still be able to load the shim. */
#if defined(HS_HAS_SESSIONS) && !defined(OPEN_MPI)
#pragma weak PMPI_Session_init
#pragma weak PMPI_Session_finalize
#endif

#endif
