#ifndef HS_FOREIGN_MPI_H
#define HS_FOREIGN_MPI_H

/* Ends the process, with a message, if another MPI has been loaded. Null where the linker or the
 * front has matched the build with its MPI. */
__attribute__((weak, visibility("hidden"))) void hs_stop_for_foreign_mpi(void);

#endif
