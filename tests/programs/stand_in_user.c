/* Calls each stand-in, as a program or as a library that another one opens. */
#include "stand_in.h"

#include <stdio.h>

/* Optimised, it leaves no trace of this library on the stack. */
int tail_call(void)
{
    return MPI_Barrier(HANDLE);
}

int main(void)
{
    int error = 0;
    stand_in_calls = 0;
    MPI_Init(NULL, NULL);
    MPI_Barrier(HANDLE);
    MPI_Gather(&error, 1, HANDLE, &error, 2, HANDLE, 3, HANDLE);
    MPI_Comm_set_attr(HANDLE, 1, NULL);
    mpi_barrier_f08_(&(long){HANDLE}, &error);
    mpi_comm_set_attr_(&(long){HANDLE}, &(int){1}, &(long){1}, &error);
    fprintf(stderr, "the stand-in got %d calls\n", stand_in_calls);
    return error;
}
