/* What this process knows about its whole job: the processes of MPI_COMM_WORLD. */
#ifndef HS_JOB_H
#define HS_JOB_H

#include "text/environment.h"

#include <mpi.h>
#include <stdatomic.h>

typedef enum {
    HS_NO_PRIVATE_COMM,
    HS_PRIVATE_COMM_CLAIMED,
    HS_PRIVATE_COMM_READY
} hs_private_comm_state;

typedef struct {
    unsigned profiled; /* a bit for each name that a profiler in front of the shim takes from it */
    atomic_bool is_unevenly_profiled;
    bool all_are_present;      /* found in MPI_Init, so the same on all ranks */
    atomic_bool has_met;       /* in a handshake, so every rank's calls reach halfskip */
    atomic_bool has_used_idup; /* on Open MPI */

    /* A private communicator over the whole job, for the messages of all others. Never freed. */
    _Atomic hs_private_comm_state private_comm_state;
    MPI_Comm private_comm;
} hs_job_state;

extern hs_job_state hs_job;

/* Set by the shim; the second if it sees all calls that dispatch/watch.h needs. */
extern bool hs_has_shim, hs_shim_watches;

/* Straight after MPI_Init, when the program can have nothing pending. If the job is known to be one
 * program, this is collective: it checks that all ranks have halfskip, and makes the private
 * communicator. */
void hs_job_start(void);

/* For ranks that differ in `profiled`. */
void hs_job_warn_of_profiler(void);

/* Local, and the same on all ranks. Only a process that has had to do with another job
 * `may_have_strangers` in a communicator. */
typedef enum { HS_BEYOND_JOB, HS_PART_OF_JOB, HS_WHOLE_JOB } hs_reach;
hs_reach hs_job_reach(MPI_Comm comm, int size, bool may_have_strangers);

/* Whether the host was told to survive the death of ranks. */
bool hs_job_tolerates_faults(void);

bool hs_threads_may_call(void);

/* Whether a communicator that we make now might wait for one that the program is making. */
bool hs_creations_may_clash(void);

/* The shim calls the first before the user sets an attribute. */
void hs_note_users_attribute(MPI_Comm comm);
bool hs_may_have_users_attributes(MPI_Comm comm);

bool hs_completes_within(MPI_Request *request, uint64_t ns, int *error);

/* Waits for our first collective on a communicator. A rank whose calls do not reach halfskip never
 * joins it, so after a while this says why it waits. */
int hs_job_await_handshake(MPI_Request *request, int rank, int size);

#endif
