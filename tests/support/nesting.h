/* Types that are nested too deep for halfskip to describe. */
#ifndef TEST_NESTING_H
#define TEST_NESTING_H

#include <mpi.h>

#define TOO_DEEP 40

/* Wraps a derived type in constructors that change nothing. */
static inline void bury(MPI_Datatype *type, int levels)
{
    for (int i = 0; i < levels; i++) {
        MPI_Datatype inner = *type;
        MPI_Type_contiguous(1, inner, type);
        MPI_Type_free(&inner);
    }
}

#endif
