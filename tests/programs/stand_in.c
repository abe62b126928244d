#include "stand_in.h"

int stand_in_calls;

static int count_if(int intact)
{
    stand_in_calls += intact;
    return 0;
}

int MPI_Init(int *argc, char ***argv)
{
    return count_if(!argc && !argv);
}

int MPI_Barrier(long comm)
{
    return count_if(comm == HANDLE);
}

int MPI_Gather(const void *in, int in_count, long in_type, void *out, int count, long type,
               int root, long comm)
{
    return count_if(in == out && in_count == 1 && in_type == HANDLE && count == 2 &&
                    type == HANDLE && root == 3 && comm == HANDLE);
}

int MPI_Comm_set_attr(long comm, int key, void *value)
{
    return count_if(comm == HANDLE && key == 1 && !value);
}

void mpi_barrier_f08_(const long *comm, int *error)
{
    *error = MPI_Barrier(*comm);
}

void mpi_comm_set_attr_(const long *comm, const int *key, const long *value, int *error)
{
    *error = count_if(*comm == HANDLE && *key == *value);
}

#ifdef WITH_PMPI_NAMES /* as some have, for profilers */
int PMPI_Init(int *argc, char ***argv) __attribute__((alias("MPI_Init")));
#endif
