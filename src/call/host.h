/* Hands a call to the host, with the arguments untouched. Inline, so that an entry point just jumps
 * to its own collective. */
#ifndef HS_HOST_H
#define HS_HOST_H

#include "call/call.h"

/* The ordinary and the large-count forms differ only in their suffix and their type of count. */
#define HS_DEFINE_HOST_CALL(name, suffix, count)                                                   \
    HS_INLINE int name(const hs_arguments *a)                                                      \
    {                                                                                              \
        count sent = (count)a->sendcount;                                                          \
        count n = (count)a->recvcount;                                                             \
        switch (a->collective) {                                                                   \
        case HS_ALLREDUCE:                                                                         \
            return PMPI_Allreduce##suffix(a->sendbuf, a->recvbuf, n, a->recvtype, a->op, a->comm); \
        case HS_REDUCE_SCATTER_BLOCK:                                                              \
            return PMPI_Reduce_scatter_block##suffix(a->sendbuf, a->recvbuf, n, a->recvtype,       \
                                                     a->op, a->comm);                              \
        case HS_REDUCE_SCATTER:                                                                    \
            return PMPI_Reduce_scatter##suffix(a->sendbuf, a->recvbuf, a->counts, a->recvtype,     \
                                               a->op, a->comm);                                    \
        case HS_REDUCE:                                                                            \
            return PMPI_Reduce##suffix(a->sendbuf, a->recvbuf, n, a->recvtype, a->op, a->root,     \
                                       a->comm);                                                   \
        case HS_ALLGATHER:                                                                         \
            return PMPI_Allgather##suffix(a->sendbuf, sent, a->sendtype, a->recvbuf, n,            \
                                          a->recvtype, a->comm);                                   \
        case HS_ALLGATHERV:                                                                        \
            return PMPI_Allgatherv##suffix(a->sendbuf, sent, a->sendtype, a->recvbuf, a->counts,   \
                                           a->displacements, a->recvtype, a->comm);                \
        case HS_BCAST:                                                                             \
            return PMPI_Bcast##suffix(a->recvbuf, n, a->recvtype, a->root, a->comm);               \
        case HS_ALLTOALL:                                                                          \
            return PMPI_Alltoall##suffix(a->sendbuf, sent, a->sendtype, a->recvbuf, n,             \
                                         a->recvtype, a->comm);                                    \
        case HS_GATHER:                                                                            \
            return PMPI_Gather##suffix(a->sendbuf, sent, a->sendtype, a->recvbuf, n, a->recvtype,  \
                                       a->root, a->comm);                                          \
        case HS_ALLTOALLV:                                                                         \
            return PMPI_Alltoallv##suffix(a->sendbuf, a->sendcounts, a->send_displacements,        \
                                          a->sendtype, a->recvbuf, a->counts, a->displacements,    \
                                          a->recvtype, a->comm);                                   \
        case HS_GATHERV:                                                                           \
            return PMPI_Gatherv##suffix(a->sendbuf, sent, a->sendtype, a->recvbuf, a->counts,      \
                                        a->displacements, a->recvtype, a->root, a->comm);          \
        case HS_SCATTERV:                                                                          \
            return PMPI_Scatterv##suffix(a->sendbuf, a->sendcounts, a->send_displacements,         \
                                         a->sendtype, a->recvbuf, n, a->recvtype, a->root,         \
                                         a->comm);                                                 \
        default:                                                                                   \
            return PMPI_Scatter##suffix(a->sendbuf, sent, a->sendtype, a->recvbuf, n, a->recvtype, \
                                        a->root, a->comm);                                         \
        }                                                                                          \
    }

HS_DEFINE_HOST_CALL(hs_call_host, , int)
#if MPI_VERSION >= 4
HS_DEFINE_HOST_CALL(hs_call_host_large, _c, MPI_Count)
#endif

HS_INLINE int hs_run_on_host(const hs_arguments *arguments)
{
    if (arguments->collective == HS_BARRIER)
        return PMPI_Barrier(arguments->comm);
#if MPI_VERSION >= 4
    if (arguments->large)
        return hs_call_host_large(arguments);
#endif
    return hs_call_host(arguments);
}

#endif
