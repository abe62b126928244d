/* MPI_IN_PLACE and MPI_BOTTOM in Open MPI's Fortran bindings: the addresses of common blocks. */
#ifndef HS_FORTRAN_SENTINELS_H
#define HS_FORTRAN_SENTINELS_H

/* A module that is loaded locally, as by Python, has its own copies, which a build that the front
 * has loaded is not bound to. This notes those of all that are loaded now. */
void hs_find_fortran_sentinels(void);

/* The address as C would give it. */
void *hs_fortran_buffer(void *address);

#endif
