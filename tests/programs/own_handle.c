/* Takes MPI's functions from the handle of the library that the argument names. With a second, it
 * opens that library and then takes the global definitions, as Julia does. */
#include "check.h"

#include <dlfcn.h>
#include <mpi.h>

#define FROM(library, name) ((__typeof__(&name))dlsym(library, #name))

int main(int argc, char **argv)
{
    void *library = argc > 1 ? dlopen(argv[1], RTLD_LAZY | RTLD_GLOBAL) : NULL;
    CHECK(library);
    library = argc > 2 ? RTLD_DEFAULT : library;
    int size = 0;
    int count = 1;
    FROM(library, MPI_Init)(&argc, &argv);
    FROM(library, MPI_Comm_size)(MPI_COMM_WORLD, &size);
    FROM(library, MPI_Allreduce)(MPI_IN_PLACE, &count, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    FROM(library, MPI_Finalize)();
    return count != size;
}
