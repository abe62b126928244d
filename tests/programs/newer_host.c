/* Pretends two things of newer hosts. As libmpi_abi it is the library of MPI 5's standard ABI, and
 * under any other name it is an Open MPI with fault tolerance turned on. */
#include <stdbool.h>
#include <string.h>

bool ompi_ftmpi_enabled = true;

#ifdef STANDARD_ABI
int MPI_Init(void)
{
    return 5;
}

int PMPI_Win_create_dynamic(void) __attribute__((alias("MPI_Init")));

int PMPI_Get_library_version(char *version, int *length)
{
    *length = (int)sizeof "Mock MPI 5" - 1;
    memcpy(version, "Mock MPI 5", sizeof "Mock MPI 5");
    return 0;
}
#endif
