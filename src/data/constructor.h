/* How a datatype was built, alike for the ordinary and the large-count constructors. */
#ifndef HS_CONSTRUCTOR_H
#define HS_CONSTRUCTOR_H

#include "common.h"

#include <mpi.h>

typedef struct {
    int combiner;
    MPI_Count *numbers; /* every numeric argument, in the order of the constructor's signature */
    MPI_Datatype *types;
    size_t type_count;
} hs_constructor;

bool hs_is_vector(MPI_Datatype handle);
bool hs_is_basic(int combiner);

/* The number of its numeric arguments, without reading them. */
size_t hs_constructor_length(MPI_Datatype handle);

/* False if memory ran out. A basic type has no arguments. */
bool hs_constructor_read(MPI_Datatype handle, hs_constructor *constructor);
void hs_constructor_free(hs_constructor *constructor);

#endif
