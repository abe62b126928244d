#include "job/maximum.h"

#include "job/fallback.h"

#include <stdint.h>
#include <string.h>

static void keep_higher(void *in, void *inout, int *count, MPI_Datatype *type)
{
    for (int i = 0; i < *count; i++)
        if (*type == MPI_DOUBLE ? ((double *)in)[i] > ((double *)inout)[i]
                                : ((int64_t *)in)[i] > ((int64_t *)inout)[i])
            memcpy((int64_t *)inout + i, (int64_t *)in + i, sizeof(int64_t));
}

int hs_allreduce_max(MPI_Comm comm, void *values, int count, MPI_Datatype type)
{
    MPI_Op op = MPI_OP_NULL;
    int error = PMPI_Op_create(keep_higher, 0, &op);
    if (error)
        return error;
    hs_allow_host_fallback();
    error = PMPI_Allreduce(MPI_IN_PLACE, values, count, type, op, comm);
    hs_restore_host_fallback();
    PMPI_Op_free(&op);
    return error;
}

/* As a maximum, to which the other ranks bring the lowest number. */
int hs_broadcast(MPI_Comm comm, bool leads, void *data, size_t bytes)
{
    size_t words = bytes / sizeof(int64_t);
    for (size_t i = 0; !leads && i < words; i++)
        memcpy((int64_t *)data + i, &(int64_t){INT64_MIN}, sizeof(int64_t));
    return hs_allreduce_max(comm, data, (int)words, MPI_INT64_T);
}

void hs_synchronize(MPI_Comm comm)
{
    hs_allreduce_max(comm, &(int64_t){0}, 1, MPI_INT64_T);
}
