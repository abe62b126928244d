#ifndef HS_FOREIGN_MPI_H
#define HS_FOREIGN_MPI_H

/* Ends the process, with a message, if an MPI of another ABI has been loaded. Null in the static
 * library, which the linker has matched with its MPI. */
__attribute__((weak, visibility("hidden"))) void hs_stop_for_foreign_mpi(void);

#endif
