/* What the Fortran entry points share. An mpi_f08 handle is a struct of one integer, so one
 * function serves mpif.h, `use mpi` and `use mpi_f08`. */
#ifndef HS_FORTRAN_H
#define HS_FORTRAN_H

#include "export.h"

#include <mpi.h>

#ifndef MPI_ABI_VERSION /* the standard ABI has no Fortran bindings */
#define HS_HAS_FORTRAN

/* `ierror` is optional in mpi_f08. */
static inline int hs_fortran_finish(MPI_Fint *ierror, int error)
{
    if (ierror)
        *ierror = error;
    return error;
}

#define HS_EACH_MANGLING(EXPORT, lower, UPPER, ...)                                                \
    EXPORT(lower, __VA_ARGS__);                                                                    \
    EXPORT(lower##_, __VA_ARGS__);                                                                 \
    EXPORT(lower##__, __VA_ARGS__);                                                                \
    EXPORT(UPPER, __VA_ARGS__)

#endif
#endif
