#include "comm/highest.h"

#include <stdint.h>
#include <string.h>

static void keep_higher(void *in, void *inout, int *count, MPI_Datatype *type)
{
    for (int i = 0; i < *count; i++)
        if (*type == MPI_DOUBLE ? ((double *)in)[i] > ((double *)inout)[i]
                                : ((int64_t *)in)[i] > ((int64_t *)inout)[i])
            memcpy((int64_t *)inout + i, (int64_t *)in + i, sizeof(int64_t));
}

int hs_highest(MPI_Comm comm, void *values, int count, MPI_Datatype type)
{
    MPI_Op op = MPI_OP_NULL;
    int error = PMPI_Op_create(keep_higher, 0, &op);
    if (error)
        return error;
    error = PMPI_Allreduce(MPI_IN_PLACE, values, count, type, op, comm);
    PMPI_Op_free(&op);
    return error;
}

void hs_line_up(MPI_Comm comm)
{
    hs_highest(comm, &(int64_t){0}, 1, MPI_INT64_T);
}
