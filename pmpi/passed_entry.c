/* The other C names that libmpiseq has. halfskip has no interest in them, but the MPI that the shim
 * brings along would take them from a stand-in that is loaded later, and that has had the MPI_Init.
 * Only in the shared library. */
#include "export.h"

#define PASS_ON(type, name, count)                                                                 \
    HS_EXPORT(weak, type, name, count, NULL, NULL, HS_PASS(type, way.next, count))

PASS_ON(int, MPI_Comm_rank, 2);
/* These two ignore their word. */
PASS_ON(int, MPI_Finalize, 1);
PASS_ON(double, MPI_Wtime, 1);
