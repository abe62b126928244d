/* One collective call, compared byte for byte with the reference: gaps and surroundings too. */
#ifndef TEST_CALL_H
#define TEST_CALL_H

#include "algorithms/algorithm.h"
#include "layout.h"

#define MOST_RANKS 32
#define DATA_COLLECTIVES HS_BARRIER /* all others come before it */

typedef struct {
    MPI_Comm comm;
    hs_collective collective;
    int root;
    bool in_place, through_api;
    int cells[MOST_RANKS]; /* of each block; all as the first unless the collective has counts */
    int group;             /* if not 0, an alltoallv's pairs differ, by multiples of this */
    layout send, receive;  /* a reduction has only `receive` */
    reference_op op;
    uint64_t seed; /* the same on all ranks */
} test_call;

/* A sum of `cells` doubles a block. */
test_call plain_call(MPI_Comm comm, hs_collective collective, int cells);

/* Ranks draw the same call with the same `seed`, but their own layouts. */
test_call random_call(MPI_Comm comm, hs_collective collective, size_t most_bytes, uint64_t seed);
void free_call(test_call *t);

/* Returns the call's error, and ends the test if it had none but was wrong. */
int attempt_call(const test_call *t);

/* Also insists on success, by `algorithm`. */
void run_call(const test_call *t, const char *algorithm);

void check_algorithm(MPI_Comm comm, const char *algorithm);

/* Optional: called just before and after the collective itself. */
extern void (*around_call)(bool before);

#endif
