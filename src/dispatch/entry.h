/* Each collective's parameters, as an hs_arguments. The API and the shim's C, large-count and
 * Fortran entry points all expand to these. */
#ifndef HS_ENTRY_H
#define HS_ENTRY_H

#include "dispatch/dispatch.h"

typedef enum { HS_FROM_SHIM, HS_FROM_LARGE_SHIM, HS_FROM_API } hs_entry;

#define HS_ENTERED(entry, which, communicator)                                                     \
    .collective = (which), .large = (entry) == HS_FROM_LARGE_SHIM,                                 \
    .from_api = (entry) == HS_FROM_API, .comm = (communicator)

#define HS_UNWRAP(...) __VA_ARGS__

#define HS_ENTRY_POINT(name, entry, which, parameters, ...)                                        \
    int name(HS_UNWRAP parameters, MPI_Comm comm)                                                  \
    {                                                                                              \
        return hs_dispatch(&(hs_arguments){HS_ENTERED(entry, which, comm), __VA_ARGS__});          \
    }
#define HS_ENTRY(...) HS_ENTRY_POINT(__VA_ARGS__) /* which expands the name first */

#define HS_REDUCED .sendbuf = in, .recvbuf = out, .recvtype = type, .op = op
#define HS_SENT(count_type) const void *in, count_type in_count, MPI_Datatype in_type, void *out
#define HS_MOVED                                                                                   \
    .sendbuf = in, .sendcount = in_count, .sendtype = in_type, .recvbuf = out, .recvtype = type

#define HS_SENT_BLOCKS(count_type, displacement_type)                                              \
    const void *in, const count_type in_counts[], const displacement_type in_places[],             \
        MPI_Datatype in_type, void *out
#define HS_DEALT                                                                                   \
    .sendbuf = in, .sendcounts = in_counts, .send_displacements = in_places, .sendtype = in_type,  \
    .recvbuf = out, .recvtype = type

HS_INLINE int hs_enter_barrier(hs_entry entry, MPI_Comm comm)
{
    const hs_arguments arguments = {HS_ENTERED(entry, HS_BARRIER, comm)};
    return hs_dispatch(&arguments);
}

/* Defines all that move data, as NAME(lower_case, Mixed_case), with counts of type N and
 * displacements of type D. */
// clang-format off
#define HS_DEFINE_ENTRY_POINTS(NAME, entry, N, D)                                                  \
    HS_ENTRY(NAME(allreduce, Allreduce), entry, HS_ALLREDUCE,                                      \
             (const void *in, void *out, N n, MPI_Datatype type, MPI_Op op),                       \
             HS_REDUCED, .recvcount = n)                                                           \
    HS_ENTRY(NAME(reduce_scatter_block, Reduce_scatter_block), entry, HS_REDUCE_SCATTER_BLOCK,     \
             (const void *in, void *out, N n, MPI_Datatype type, MPI_Op op),                       \
             HS_REDUCED, .recvcount = n)                                                           \
    HS_ENTRY(NAME(reduce_scatter, Reduce_scatter), entry, HS_REDUCE_SCATTER,                       \
             (const void *in, void *out, const N n[], MPI_Datatype type, MPI_Op op),               \
             HS_REDUCED, .counts = n)                                                              \
    HS_ENTRY(NAME(reduce, Reduce), entry, HS_REDUCE,                                               \
             (const void *in, void *out, N n, MPI_Datatype type, MPI_Op op, int root),             \
             HS_REDUCED, .recvcount = n, .root = root)                                             \
    HS_ENTRY(NAME(allgather, Allgather), entry, HS_ALLGATHER,                                      \
             (HS_SENT(N), N n, MPI_Datatype type),                                                 \
             HS_MOVED, .recvcount = n)                                                             \
    HS_ENTRY(NAME(allgatherv, Allgatherv), entry, HS_ALLGATHERV,                                   \
             (HS_SENT(N), const N n[], const D places[], MPI_Datatype type),                       \
             HS_MOVED, .counts = n,                                                                \
             .displacements = places)                                                              \
    HS_ENTRY(NAME(bcast, Bcast), entry, HS_BCAST,                                                  \
             (void *data, N n, MPI_Datatype type, int root),                                       \
             .recvbuf = data, .recvcount = n, .sendtype = type,                                    \
             .recvtype = type, .root = root)                                                       \
    HS_ENTRY(NAME(alltoall, Alltoall), entry, HS_ALLTOALL,                                         \
             (HS_SENT(N), N n, MPI_Datatype type),                                                 \
             HS_MOVED, .recvcount = n)                                                             \
    HS_ENTRY(NAME(gather, Gather), entry, HS_GATHER,                                               \
             (HS_SENT(N), N n, MPI_Datatype type, int root),                                       \
             HS_MOVED, .recvcount = n, .root = root)                                               \
    HS_ENTRY(NAME(scatter, Scatter), entry, HS_SCATTER,                                            \
             (HS_SENT(N), N n, MPI_Datatype type, int root),                                       \
             HS_MOVED, .recvcount = n, .root = root)                                               \
    HS_ENTRY(NAME(alltoallv, Alltoallv), entry, HS_ALLTOALLV,                                      \
             (HS_SENT_BLOCKS(N, D), const N n[], const D places[], MPI_Datatype type),             \
             HS_DEALT, .counts = n, .displacements = places)                                       \
    HS_ENTRY(NAME(gatherv, Gatherv), entry, HS_GATHERV,                                            \
             (HS_SENT(N), const N n[], const D places[], MPI_Datatype type, int root),             \
             HS_MOVED, .counts = n, .displacements = places, .root = root)                         \
    HS_ENTRY(NAME(scatterv, Scatterv), entry, HS_SCATTERV,                                         \
             (HS_SENT_BLOCKS(N, D), N n, MPI_Datatype type, int root),                             \
             HS_DEALT, .recvcount = n, .root = root)
// clang-format on

#endif
