/* Runs the real shared-memory code with threads as ranks, on a pretended machine. */
#ifndef TEST_MACHINE_H
#define TEST_MACHINE_H

#include "algorithms/algorithm.h"
#include "sums.h"

#define MOST_THREADS 256

/* Ranks fill its cores in order, unless they are scattered over it at random. */
typedef struct {
    int ranks, caches_per_socket, cores_per_cache;
    bool scattered;
} machine;

extern hs_mailbox *mailboxes[MOST_THREADS];
extern _Thread_local int own_rank;

/* Calls `body` on every rank. */
void run_on(const machine *m, void (*body)(hs_comm *comm));

/* With `shared`, on doubles; `block` is as for MPI. */
void call_shared(hs_comm *comm, hs_collective collective, const double *in, double *out,
                 size_t block, int root);

#endif
