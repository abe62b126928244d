/* Watches and sabotages the library's calls to the host and to libc, through the linker's --wrap.
 * TEST_HOSTS, such as "aab", gives each rank a pretended host. */
#ifndef TEST_SPY_H
#define TEST_SPY_H

#include "check.h"

#include <mpi.h>

typedef struct {
    int sendrecvs, isends;
    size_t sent, received, longest;
    int most_requests;
    int segments, mailboxes, mappings, contexts, host_collectives; /* made by set-up */
    int decisions;                                                 /* calls that had no plan */
    size_t sent_to[32];
    int to[64], from[64]; /* of the first rounds */
} traffic;

typedef enum {
    NO_FAULT,
    FAIL_ALLOCATION,
    FAIL_MEMFD, /* leaves /dev/shm */
    FAIL_FALLOCATE,
    FAIL_MMAP,
    FAIL_COMM_CREATE,
    FAIL_SEND,
    DIE_IN_WAIT
} fault;

extern _Thread_local traffic seen;

/* The call of this kind fails after `spared` more have passed. */
void inject(fault kind, int spared);
bool fault_struck(void);

/* Makes halfskip win the timing of every trial. */
extern bool host_seems_slow;

char pretended_host(int world_rank);

#endif
