/* Loop bodies of the kind that programs really have, for halfskip-habits to time. */
#ifndef HS_HABITS_H
#define HS_HABITS_H

#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>

#define CALL(name, ...) (stock ? PMPI_##name : MPI_##name)(__VA_ARGS__)

typedef enum {
    ALLREDUCE,
    REDUCE,
    BCAST,
    ALLGATHER,
    ALLTOALL,
    GATHER,
    SCATTER,
    ALLTOALLV,
    GATHERV,
    SCATTERV,
    BARRIER
} collective;

typedef struct habit {
    const char *name;
    void (*body)(const struct habit *self, bool stock);
    collective call;
    int bytes; /* of one rank's block */
    int calls;
    int variant;
    bool runs_alone; /* only when its whole name is the one word */
} habit;

extern const habit habits[];
extern const size_t habit_count;

void habits_start(void);

/* Outside the timing: lets go of what a body has kept between its turns. */
void habit_end(void);
extern void (*at_habit_end)(void); /* which a body may set, for habit_end to call once */

void habit_calls(const habit *h, int root, MPI_Comm comm, bool stock);

/* A fixed amount of work, about 1.5 ns a step, however the cores are shared. */
void habit_compute(int steps);

/* habit_operators.c */
void slow_operator(const habit *h, bool stock);
void half_precision(const habit *h, bool stock);

/* habit_histories.c */
void pair_after_pair(const habit *h, bool stock);
void world_after_pairs(const habit *h, bool stock);
void no_shared_memory(const habit *h, bool stock);

#endif
