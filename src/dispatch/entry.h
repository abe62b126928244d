/* Each collective's parameters, as an hs_arguments. The API and the shim's C, large-count and
 * Fortran entry points all expand to these. */
#ifndef HS_ENTRY_H
#define HS_ENTRY_H

#include "dispatch/dispatch.h"

typedef enum { HS_FROM_SHIM, HS_FROM_LARGE_SHIM, HS_FROM_API } hs_entry;

HS_INLINE hs_arguments hs_entered(hs_entry entry, hs_collective collective, MPI_Comm comm)
{
    return (hs_arguments){.collective = collective,
                          .large = entry == HS_FROM_LARGE_SHIM,
                          .from_api = entry == HS_FROM_API,
                          .comm = comm};
}

/* Reduce-scatter has `counts` instead of `count`. */
HS_INLINE int hs_enter_reduction(hs_entry entry, hs_collective collective, const void *sendbuf,
                                 void *recvbuf, MPI_Count count, const void *counts,
                                 MPI_Datatype datatype, MPI_Op op, int root, MPI_Comm comm)
{
    hs_arguments arguments = hs_entered(entry, collective, comm);
    arguments.sendbuf = sendbuf;
    arguments.recvbuf = recvbuf;
    arguments.recvcount = count;
    arguments.counts = counts;
    arguments.recvtype = datatype;
    arguments.op = op;
    arguments.root = root;
    return hs_dispatch(&arguments);
}

/* Broadcast has only the receiving side. */
HS_INLINE int hs_enter_movement(hs_entry entry, hs_collective collective, const void *sendbuf,
                                MPI_Count sendcount, MPI_Datatype sendtype, void *recvbuf,
                                MPI_Count recvcount, const void *counts, const void *displacements,
                                MPI_Datatype recvtype, int root, MPI_Comm comm)
{
    hs_arguments arguments = hs_entered(entry, collective, comm);
    arguments.sendbuf = sendbuf;
    arguments.sendcount = sendcount;
    arguments.sendtype = sendtype;
    arguments.recvbuf = recvbuf;
    arguments.recvcount = recvcount;
    arguments.counts = counts;
    arguments.displacements = displacements;
    arguments.recvtype = recvtype;
    arguments.root = root;
    return hs_dispatch(&arguments);
}

/* Defines all ten, as NAME(lower_case, Mixed_case), with counts and displacements of these types.
 */
#define HS_DEFINE_ENTRY_POINTS(NAME, entry, count_type, displacement_type)                         \
    int NAME(allreduce, Allreduce)(const void *sendbuf, void *recvbuf, count_type count,           \
                                   MPI_Datatype datatype, MPI_Op op, MPI_Comm comm)                \
    {                                                                                              \
        return hs_enter_reduction(entry, HS_ALLREDUCE, sendbuf, recvbuf, count, NULL, datatype,    \
                                  op, 0, comm);                                                    \
    }                                                                                              \
    int NAME(reduce_scatter_block,                                                                 \
             Reduce_scatter_block)(const void *sendbuf, void *recvbuf, count_type recvcount,       \
                                   MPI_Datatype datatype, MPI_Op op, MPI_Comm comm)                \
    {                                                                                              \
        return hs_enter_reduction(entry, HS_REDUCE_SCATTER_BLOCK, sendbuf, recvbuf, recvcount,     \
                                  NULL, datatype, op, 0, comm);                                    \
    }                                                                                              \
    int NAME(reduce_scatter, Reduce_scatter)(const void *sendbuf, void *recvbuf,                   \
                                             const count_type recvcounts[], MPI_Datatype datatype, \
                                             MPI_Op op, MPI_Comm comm)                             \
    {                                                                                              \
        return hs_enter_reduction(entry, HS_REDUCE_SCATTER, sendbuf, recvbuf, 0, recvcounts,       \
                                  datatype, op, 0, comm);                                          \
    }                                                                                              \
    int NAME(reduce, Reduce)(const void *sendbuf, void *recvbuf, count_type count,                 \
                             MPI_Datatype datatype, MPI_Op op, int root, MPI_Comm comm)            \
    {                                                                                              \
        return hs_enter_reduction(entry, HS_REDUCE, sendbuf, recvbuf, count, NULL, datatype, op,   \
                                  root, comm);                                                     \
    }                                                                                              \
    int NAME(allgather, Allgather)(const void *sendbuf, count_type sendcount,                      \
                                   MPI_Datatype sendtype, void *recvbuf, count_type recvcount,     \
                                   MPI_Datatype recvtype, MPI_Comm comm)                           \
    {                                                                                              \
        return hs_enter_movement(entry, HS_ALLGATHER, sendbuf, sendcount, sendtype, recvbuf,       \
                                 recvcount, NULL, NULL, recvtype, 0, comm);                        \
    }                                                                                              \
    int NAME(allgatherv,                                                                           \
             Allgatherv)(const void *sendbuf, count_type sendcount, MPI_Datatype sendtype,         \
                         void *recvbuf, const count_type recvcounts[],                             \
                         const displacement_type displs[], MPI_Datatype recvtype, MPI_Comm comm)   \
    {                                                                                              \
        return hs_enter_movement(entry, HS_ALLGATHERV, sendbuf, sendcount, sendtype, recvbuf, 0,   \
                                 recvcounts, displs, recvtype, 0, comm);                           \
    }                                                                                              \
    int NAME(bcast, Bcast)(void *buffer, count_type count, MPI_Datatype datatype, int root,        \
                           MPI_Comm comm)                                                          \
    {                                                                                              \
        return hs_enter_movement(entry, HS_BCAST, NULL, 0, datatype, buffer, count, NULL, NULL,    \
                                 datatype, root, comm);                                            \
    }                                                                                              \
    int NAME(alltoall, Alltoall)(const void *sendbuf, count_type sendcount, MPI_Datatype sendtype, \
                                 void *recvbuf, count_type recvcount, MPI_Datatype recvtype,       \
                                 MPI_Comm comm)                                                    \
    {                                                                                              \
        return hs_enter_movement(entry, HS_ALLTOALL, sendbuf, sendcount, sendtype, recvbuf,        \
                                 recvcount, NULL, NULL, recvtype, 0, comm);                        \
    }                                                                                              \
    int NAME(gather, Gather)(const void *sendbuf, count_type sendcount, MPI_Datatype sendtype,     \
                             void *recvbuf, count_type recvcount, MPI_Datatype recvtype, int root, \
                             MPI_Comm comm)                                                        \
    {                                                                                              \
        return hs_enter_movement(entry, HS_GATHER, sendbuf, sendcount, sendtype, recvbuf,          \
                                 recvcount, NULL, NULL, recvtype, root, comm);                     \
    }                                                                                              \
    int NAME(scatter, Scatter)(const void *sendbuf, count_type sendcount, MPI_Datatype sendtype,   \
                               void *recvbuf, count_type recvcount, MPI_Datatype recvtype,         \
                               int root, MPI_Comm comm)                                            \
    {                                                                                              \
        return hs_enter_movement(entry, HS_SCATTER, sendbuf, sendcount, sendtype, recvbuf,         \
                                 recvcount, NULL, NULL, recvtype, root, comm);                     \
    }

#endif
