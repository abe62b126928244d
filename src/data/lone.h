/* A private communicator of this process alone. Errors on it are returned, so we can ask the host
 * what it accepts without touching a handler of the user's. */
#ifndef HS_LONE_H
#define HS_LONE_H

#include <mpi.h>
#include <stdbool.h>

/* Between MPI_Init and MPI_Finalize; never in a program that has only sessions. */
bool hs_world_exists(void);

/* Local. `comm` is any communicator of the user's. MPI_COMM_NULL on failure. */
MPI_Comm hs_lone_open(MPI_Comm comm);
void hs_lone_close(MPI_Comm lone);

#endif
