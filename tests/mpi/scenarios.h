/* The scenarios of the MPI test program, and what they share. */
#ifndef TEST_SCENARIOS_H
#define TEST_SCENARIOS_H

#include "spy.h"
#include "sums.h"
#include "test_call.h"

#include <halfskip.h>

extern int world_rank, world_size;
extern const char *scenario_argument; /* or null */

/* A duplicate of MPI_COMM_WORLD on which `rules` are forced. */
MPI_Comm forced_comm(const char *rules);

/* Calls `check` for each of halfskip's own algorithms that can run on this placement, with a
 * communicator on which it is forced. */
void for_each_algorithm(void (*check)(MPI_Comm comm, const hs_algorithm *algorithm));

bool suits_placement(const hs_algorithm *algorithm, MPI_Comm comm);

/* Whether it takes vectors of any length. */
bool takes_large_vectors(const hs_algorithm *algorithm);

/* Makes `comm` count its errors in `handled_errors` and return them. */
void count_errors(MPI_Comm comm);
extern int handled_errors, last_handled_error;

/* For a scenario that runs with HALFSKIP_STATS_FILE: this rank's calls with that reason. */
long calls_with_reason(const char *reason);

/* A line of /proc/self/status, in KiB. */
long status_kib(const char *key);
int shared_segments(void);

void test_random(void), test_skips(void), test_slices(void), test_datatypes(void);
void test_slow_network(void), test_rounds(void), test_bracketing(void), test_pipelining(void),
    test_host_links(void);
void test_values(void), test_verified(void), test_buffers(void), test_invalid(void), test_api(void);
void test_progress(void), test_many_comms(void), test_handles(void), test_finalize(void);
void test_trials(void), test_order(void), test_barrier(void), test_habits(void),
    test_running_ahead(void);
void test_mismatches(void), test_strangers(void), test_long_blocks(void), test_relays(void),
    test_huge_blocks(void);
void test_first_calls(void), test_intercomm(void), test_spawn(void), test_sessions(void),
    test_threads(void);
void test_setup_faults(void), test_late_faults(void), test_one_send_fault(void), test_killed(void);
void test_failed_private_comm(void), test_gpu(void), test_memory(void), test_huge(void),
    test_soak(void);

#endif
