/* halfskip: faster MPI collectives, on the circulant graphs of J. L. Träff's "Optimal,
 * Non-pipelined Reduce-scatter and Allreduce Algorithms" and through shared memory.
 *
 * The collectives take the arguments of their MPI namesakes and return MPI's error codes, through
 * the communicator's error handler. There is nothing to initialise. All ranks must call halfskip's
 * version of a collective, or none. A call that halfskip cannot take, or is not known to win, goes
 * to the host MPI. Threads may call as they may call MPI.
 *
 * Reductions give the same bits on every rank and on every call, which may differ from the host's
 * by rounding. A non-commutative operator is applied in rank order. */
#ifndef HALFSKIP_H
#define HALFSKIP_H

#include <mpi.h>

#define HALFSKIP_VERSION "0.1.0"

#if defined(__GNUC__)
#define HALFSKIP_EXPORT __attribute__((visibility("default")))
#else
#define HALFSKIP_EXPORT
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Reduces every rank's `count` elements, and gives all ranks the result. */
HALFSKIP_EXPORT int halfskip_allreduce(const void *sendbuf, void *recvbuf, int count,
                                       MPI_Datatype datatype, MPI_Op op, MPI_Comm comm);

/* Reduces vectors of p blocks of `recvcount` elements, and gives rank i block i of the result. */
HALFSKIP_EXPORT int halfskip_reduce_scatter_block(const void *sendbuf, void *recvbuf, int recvcount,
                                                  MPI_Datatype datatype, MPI_Op op, MPI_Comm comm);

/* The same, with `recvcounts[i]` elements in block i. The counts may add up past INT_MAX. */
HALFSKIP_EXPORT int halfskip_reduce_scatter(const void *sendbuf, void *recvbuf,
                                            const int recvcounts[], MPI_Datatype datatype,
                                            MPI_Op op, MPI_Comm comm);

/* Reduces every rank's `count` elements, and gives `root` the result. */
HALFSKIP_EXPORT int halfskip_reduce(const void *sendbuf, void *recvbuf, int count,
                                    MPI_Datatype datatype, MPI_Op op, int root, MPI_Comm comm);

/* Gives all ranks every rank's block, in rank order. */
HALFSKIP_EXPORT int halfskip_allgather(const void *sendbuf, int sendcount, MPI_Datatype sendtype,
                                       void *recvbuf, int recvcount, MPI_Datatype recvtype,
                                       MPI_Comm comm);

/* The same, with rank i's `recvcounts[i]` elements placed `displs[i]` elements into `recvbuf`. */
HALFSKIP_EXPORT int halfskip_allgatherv(const void *sendbuf, int sendcount, MPI_Datatype sendtype,
                                        void *recvbuf, const int recvcounts[], const int displs[],
                                        MPI_Datatype recvtype, MPI_Comm comm);

/* Copies the root's `buffer` to all ranks. */
HALFSKIP_EXPORT int halfskip_bcast(void *buffer, int count, MPI_Datatype datatype, int root,
                                   MPI_Comm comm);

/* Sends block j of rank i to block i of rank j. */
HALFSKIP_EXPORT int halfskip_alltoall(const void *sendbuf, int sendcount, MPI_Datatype sendtype,
                                      void *recvbuf, int recvcount, MPI_Datatype recvtype,
                                      MPI_Comm comm);

/* Gives `root` every rank's block, in rank order. */
HALFSKIP_EXPORT int halfskip_gather(const void *sendbuf, int sendcount, MPI_Datatype sendtype,
                                    void *recvbuf, int recvcount, MPI_Datatype recvtype, int root,
                                    MPI_Comm comm);

/* Gives rank i block i of the root's `sendbuf`. */
HALFSKIP_EXPORT int halfskip_scatter(const void *sendbuf, int sendcount, MPI_Datatype sendtype,
                                     void *recvbuf, int recvcount, MPI_Datatype recvtype, int root,
                                     MPI_Comm comm);

/* Sends the `sendcounts[j]` elements at `sdispls[j]` of rank i to `rdispls[i]` of rank j. */
HALFSKIP_EXPORT int halfskip_alltoallv(const void *sendbuf, const int sendcounts[],
                                       const int sdispls[], MPI_Datatype sendtype, void *recvbuf,
                                       const int recvcounts[], const int rdispls[],
                                       MPI_Datatype recvtype, MPI_Comm comm);

/* Gives `root` rank i's `recvcounts[i]` elements, `displs[i]` elements into `recvbuf`. */
HALFSKIP_EXPORT int halfskip_gatherv(const void *sendbuf, int sendcount, MPI_Datatype sendtype,
                                     void *recvbuf, const int recvcounts[], const int displs[],
                                     MPI_Datatype recvtype, int root, MPI_Comm comm);

/* Gives rank i the `sendcounts[i]` elements that lie `displs[i]` elements into the root's
 * `sendbuf`. */
HALFSKIP_EXPORT int halfskip_scatterv(const void *sendbuf, const int sendcounts[],
                                      const int displs[], MPI_Datatype sendtype, void *recvbuf,
                                      int recvcount, MPI_Datatype recvtype, int root,
                                      MPI_Comm comm);

/* Returns once all ranks have called it. It moves the program's pending messages on, and orders its
 * reads and writes of memory that the ranks share. */
HALFSKIP_EXPORT int halfskip_barrier(MPI_Comm comm);

/* Forces algorithms on `comm`, with `rules` written as for HALFSKIP_ALGORITHM, which they come
 * before. Null removes them. Duplicates of `comm` do not inherit them.
 *
 * Collective. If the text is invalid or differs between ranks, rank 0 says why on stderr, all
 * ranks return MPI_ERR_ARG without calling the error handler, and nothing changes. Where all of
 * the communicator's calls go to the host, such as an intercommunicator's, it has no effect. */
HALFSKIP_EXPORT int halfskip_set_algorithm(MPI_Comm comm, const char *rules);

/* Sets the skip sequence on `comm`, written as for HALFSKIP_SKIPS. Null restores that setting.
 * Collective, and fails as halfskip_set_algorithm does; also for a list that cannot reach every
 * rank. */
HALFSKIP_EXPORT int halfskip_set_skips(MPI_Comm comm, const char *skips);

/* The algorithm of the last collective on `comm`: "native" for the host, and null before any. */
HALFSKIP_EXPORT const char *halfskip_last_algorithm(MPI_Comm comm);

/* The name of algorithm `index`, counting from 0, or null past the last. Needs no MPI_Init. */
HALFSKIP_EXPORT const char *halfskip_algorithm_name(int index);

/* HALFSKIP_VERSION of the library in use. Needs no MPI_Init. */
HALFSKIP_EXPORT const char *halfskip_version(void);

#ifdef __cplusplus
}
#endif

#endif
