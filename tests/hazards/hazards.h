/* Plain MPI programs that run on the stock MPI, and that an interposer can easily break. They know
 * nothing of halfskip: tests/scripts/hazards.sh preloads it, and checks which algorithms ran. */
#ifndef TEST_HAZARDS_H
#define TEST_HAZARDS_H

#include "check.h"

#include <mpi.h>

extern int rank, size;
extern char **arguments; /* the program's */

/* An allreduce, with a result that depends on `turn` and on the communicator. */
void check_sum(MPI_Comm comm, int turn);

void solver(void), one_sum(void), new_sizes(void), first_sums(void), rooted(void);
void polling(void), running_ahead(void), idup(void), threads(void), callbacks(void), spawn(void),
    port(void), coupled(void), doubts(void), odd_types(void), undefined_bytes(void),
    small_stack(void), address_space(void), unequal_sizes(void);

#endif
