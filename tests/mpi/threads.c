/* Threads on different communicators, all making their first calls at once. */
#include "scenarios.h"

#include <pthread.h>

#define THREADS 4

static pthread_barrier_t start_line;
static layout common_type; /* first used by all threads together */

typedef struct {
    int index;
    MPI_Comm comm;
} worker;

static void *work(void *argument)
{
    static const char *const algorithms[THREADS] = {"shared", "shared", "halving", "twolevel"};
    const worker *self = argument;
    const char *algorithm = algorithms[self->index];
    pthread_barrier_wait(&start_line);
    for (uint64_t generation = 0; generation < 3; generation++) {
        MPI_Comm comm = MPI_COMM_NULL;
        MPI_Comm_dup(self->comm, &comm);
        CHECK(halfskip_set_algorithm(comm, algorithm) == MPI_SUCCESS);
        test_call typed = plain_call(comm, HS_ALLREDUCE, 30);
        typed.receive = common_type;
        typed.op = OP_USER_SUM;
        run_call(&typed, algorithm);
        for (uint64_t i = 0; i < 80; i++) {
            test_call t = random_call(comm, (hs_collective)(i % (HS_BCAST + 1)), 20000,
                                      i + 100 * generation + 1000 * (uint64_t)self->index);
            run_call(&t, algorithm);
            free_call(&t);
        }
        MPI_Comm_free(&comm);
    }
    return NULL;
}

void test_threads(void)
{
    pthread_t threads[THREADS];
    worker workers[THREADS];
    common_type = derived_layout(STRIDED, 3);
    pthread_barrier_init(&start_line, NULL, THREADS);
    for (int i = 0; i < THREADS; i++) {
        workers[i].index = i;
        MPI_Comm_dup(MPI_COMM_WORLD, &workers[i].comm);
        CHECK(pthread_create(&threads[i], NULL, work, &workers[i]) == 0);
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        MPI_Comm_free(&workers[i].comm);
    }
    free_layout(&common_type);
}
