/* What the Fortran entry points share. An mpi_f08 handle is a struct of one integer, so one
 * function serves mpif.h, `use mpi` and `use mpi_f08`. */
#ifndef HS_FORTRAN_H
#define HS_FORTRAN_H

#include <mpi.h>

#ifndef MPI_ABI_VERSION /* the standard ABI has no Fortran bindings */
#define HS_HAS_FORTRAN

/* `ierror` is optional in mpi_f08. */
static inline void hs_fortran_finish(MPI_Fint *ierror, int error)
{
    if (ierror)
        *ierror = error;
}

#define HS_FORTRAN_ALIAS(function, name)                                                           \
    extern __typeof__(function)(name) __attribute__((weak, alias(#function), visibility("default")))
#define HS_FORTRAN_EXPORT(function, lower, UPPER)                                                  \
    HS_FORTRAN_ALIAS(function, lower);                                                             \
    HS_FORTRAN_ALIAS(function, lower##_);                                                          \
    HS_FORTRAN_ALIAS(function, lower##__);                                                         \
    HS_FORTRAN_ALIAS(function, lower##_f08_);                                                      \
    HS_FORTRAN_ALIAS(function, UPPER)

#endif
#endif
