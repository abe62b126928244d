/* A sequential library's stand-ins for MPI. Its handles are wider than MPICH's, and mean nothing to
 * any host. */
#ifndef STAND_IN_H
#define STAND_IN_H

#define HANDLE 0x123456789abL

int MPI_Init(int *argc, char ***argv);
int MPI_Barrier(long comm);
int MPI_Gather(const void *in, int in_count, long in_type, void *out, int count, long type,
               int root, long comm);
int MPI_Comm_set_attr(long comm, int key, void *value);
void mpi_barrier_f08_(const long *comm, int *error);
void mpi_comm_set_attr_(const long *comm, const int *key, const long *value, int *error);

/* Of those that have arrived intact. */
extern int stand_in_calls;

#endif
