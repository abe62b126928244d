/* Takes the large-count forms wherever they are defined, as mpi4py's wheels do, on a host that may
 * have none. */
#include "check.h"

#include <mpi.h>

typedef int alltoallv(const void *, const MPI_Count *, const MPI_Aint *, MPI_Datatype, void *,
                      const MPI_Count *, const MPI_Aint *, MPI_Datatype, MPI_Comm);
typedef int gatherv(const void *, MPI_Count, MPI_Datatype, void *, const MPI_Count *,
                    const MPI_Aint *, MPI_Datatype, int, MPI_Comm);
typedef int bcast(void *, MPI_Count, MPI_Datatype, int, MPI_Comm);
extern alltoallv large_alltoallv __asm__("MPI_Alltoallv_c") __attribute__((weak));
extern gatherv large_gatherv __asm__("MPI_Gatherv_c") __attribute__((weak));
extern bcast large_bcast __asm__("MPI_Bcast_c") __attribute__((weak));

/* On 2 ranks. Arrays that are not significant cannot be read. */
int main(int argc, char **argv)
{
    int rank = 0;
    const MPI_Count ones[2] = {1, 1};
    const MPI_Aint places[2] = {1, 0};
    void *nowhere = (void *)8;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    CHECK(large_alltoallv && large_gatherv && large_bcast);
    int values[2] = {10 * rank + 1, 10 * rank};
    CHECK(!large_alltoallv(MPI_IN_PLACE, nowhere, nowhere, MPI_INT, values, ones, places, MPI_INT,
                           MPI_COMM_WORLD));
    CHECK(values[0] == 10 + rank && values[1] == rank);
    CHECK(!large_gatherv(&rank, 1, MPI_INT, values, rank ? ones : nowhere, rank ? places : nowhere,
                         MPI_INT, 1, MPI_COMM_WORLD));
    CHECK(!large_bcast(values, 2, MPI_INT, 1, MPI_COMM_WORLD) && values[0] == 1 && values[1] == 0);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    CHECK(MPI_VERSION >= 4 ||
          large_bcast(values, (MPI_Count)1 << 32, MPI_INT, 1, MPI_COMM_WORLD) == MPI_ERR_COUNT);
    return MPI_Finalize();
}
