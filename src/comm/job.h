/* What this process knows about its whole job: the processes of MPI_COMM_WORLD. */
#ifndef HS_JOB_H
#define HS_JOB_H

#include "common.h"

#include <mpi.h>
#include <stdatomic.h>

typedef enum { HS_NO_TWIN, HS_TWIN_CLAIMED, HS_TWIN_READY } hs_twin_state;

typedef struct {
    bool called_roll;        /* in MPI_Init, so this is the same on all ranks */
    atomic_bool all_present; /* every rank is known to have halfskip */

    /* A private communicator over the whole job, for the messages of all others. Never freed. */
    _Atomic hs_twin_state twin_state;
    MPI_Comm twin;
} hs_job_state;

extern hs_job_state hs_job;

/* Straight after MPI_Init, when the program can have nothing pending. If the job is known to be one
 * program, this is collective: it checks that all ranks have halfskip, and makes the twin. */
void hs_job_start(void);

/* Local, and the same on all ranks. */
typedef enum { HS_BEYOND_JOB, HS_PART_OF_JOB, HS_WHOLE_JOB } hs_reach;
hs_reach hs_job_reach(MPI_Comm comm);

/* Whether the host was told to survive the death of ranks. */
bool hs_job_tolerates_faults(void);

bool hs_threads_may_call(void);

/* The shim reports each MPI_Comm_idup. */
void hs_job_note_idup(MPI_Comm parent);

/* Whether making a communicator now is sure not to deadlock with one that the program is making. */
bool hs_job_may_create_comm(void);

/* The first collective of ours on a communicator: an allgather of `bytes` a rank. Ranks without
 * halfskip never join it, so it says why it waits where `comm` allows that. */
int hs_job_first_allgather(MPI_Comm comm, bool is_being_freed, const void *own, int bytes,
                           void *all);

#endif
