/* Plain MPI programs that run on the stock MPI, and that an interposer can easily break. They know
 * nothing of halfskip: tests/scripts/hazards.sh preloads it, and checks which algorithms ran. */
#ifndef TEST_HAZARDS_H
#define TEST_HAZARDS_H

#include "check.h"

#include <mpi.h>

extern int rank, size;
extern char **arguments; /* the program's */

/* An allreduce, with a result that depends on `turn` and on the communicator. */
void check_sum(MPI_Comm comm, int turn);

typedef struct hazard {
    const char *name;
    void (*run)(void);
    int thread_level;
    struct hazard *next;
} hazard;

void add_hazard(hazard *added);

#define STARTS_MPI_ITSELF (-1)

/* Each of these heads the body of a program that `hazards NAME` runs. */
#define HAZARD(name) HAZARD_AT(name, MPI_THREAD_SINGLE)
#define THREADED_HAZARD(name) HAZARD_AT(name, MPI_THREAD_MULTIPLE)
#define HAZARD_AT(name, thread_level)                                                              \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void add_##name(void)                                      \
    {                                                                                              \
        static hazard own = {#name, name, thread_level, NULL};                                     \
        add_hazard(&own);                                                                          \
    }                                                                                              \
    static void name(void)

#endif
