/* A private communicator of this process alone. Errors on it are returned, so we can ask the host
 * what it accepts without touching a handler of the user's. */
#ifndef HS_PRIVATE_SELF_H
#define HS_PRIVATE_SELF_H

#include "job/instance.h"

/* Local. `comm` is any communicator of the user's. MPI_COMM_NULL on failure. Threads may get the
 * same one, so it is not for collectives. */
MPI_Comm hs_private_self_open(MPI_Comm comm);
void hs_private_self_close(MPI_Comm self);

/* The same for collectives: no other thread makes any on it. */
MPI_Comm hs_private_self_claim(MPI_Comm comm);
void hs_private_self_release(MPI_Comm self);

/* For the sake of ending a creation: see comm/private_comm.c. */
void hs_private_self_make_and_free(void);

#endif
