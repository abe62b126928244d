/* The collectives that halfskip makes for itself on a user's communicator.
 *
 * MPICH 5 counts a communicator's barriers, broadcasts and commutative reductions, and adds in
 * another order from the fifth on. Ours would so change the bits of the program's. An allreduce
 * whose operator is declared not to commute escapes that count. */
#ifndef HS_MAXIMUM_H
#define HS_MAXIMUM_H

#include "common.h"

#include <mpi.h>

/* Replaces each value by its maximum over the ranks. `type` is MPI_INT64_T or MPI_DOUBLE. */
int hs_allreduce_max(MPI_Comm comm, void *values, int count, MPI_Datatype type);

/* Gives all ranks the leader's `data`: whole 64-bit words. */
int hs_broadcast(MPI_Comm comm, bool leads, void *data, size_t bytes);

/* Returns once all ranks have called it. */
void hs_synchronize(MPI_Comm comm);

#endif
