/* The parts of the soak that are plain MPI under default settings. All ranks pass the same seed. */
#ifndef TEST_SOAK_H
#define TEST_SOAK_H

#include "check.h"

#include <mpi.h>

/* soak_classes.c. `comm` must return its errors. */
void soak_one_call(MPI_Comm comm, uint64_t seed);
void soak_one_class(MPI_Comm comm, uint64_t seed); /* at times often enough for a trial */
void soak_all_classes(MPI_Comm comm, uint64_t seed);

/* soak_communicators.c */
void soak_overlapping_start(uint64_t seed);
void soak_overlapping_step(uint64_t seed);
void soak_overlapping_end(void);

#endif
