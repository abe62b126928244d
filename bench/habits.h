/* Loop bodies of the kind that programs really have, for halfskip-habits to time. */
#ifndef HS_HABITS_H
#define HS_HABITS_H

#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>

typedef enum { ALLREDUCE, REDUCE, BCAST, ALLGATHER, ALLTOALL, GATHER, SCATTER, BARRIER } collective;

typedef struct habit {
    const char *name;
    void (*body)(const struct habit *self, bool stock);
    collective call;
    int bytes; /* of one rank's block */
    int calls;
    int variant;
} habit;

extern const habit habits[];
extern const size_t habit_count;

void habits_start(void);

/* Outside the timing: lets go of what a body has kept between its turns. */
void habit_end(void);

#endif
