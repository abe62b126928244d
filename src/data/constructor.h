/* How a datatype was built, alike for the ordinary and the large-count constructors. */
#ifndef HS_CONSTRUCTOR_H
#define HS_CONSTRUCTOR_H

#include "common.h"

#include <mpi.h>

typedef struct {
    int combiner;
    size_t large_count_count, address_count, type_count, integer_count;
    MPI_Count *large_counts; /* its allocation holds the other three as well */
    MPI_Aint *addresses;
    MPI_Datatype *types;
    int *integers;
} hs_constructor;

/* An array among the arguments, in the width that the host gave it. */
typedef struct {
    const void *first;
    bool wide;
} hs_numbers;

/* Finds the combiner and the numbers of arguments, without reading them. */
void hs_constructor_find(MPI_Datatype handle, hs_constructor *constructor);

/* Not for a basic type. After a success, free it. */
int hs_constructor_read(MPI_Datatype handle, hs_constructor *constructor);
void hs_constructor_free(hs_constructor *constructor);

bool hs_is_basic(int combiner);

/* `index` counts every numeric argument, in the order of the constructor's signature. */
hs_numbers hs_numbers_from(const hs_constructor *constructor, size_t index);

HS_INLINE MPI_Count hs_number_in(hs_numbers numbers, size_t i)
{
    return numbers.wide ? ((const MPI_Count *)numbers.first)[i] : ((const int *)numbers.first)[i];
}

#endif
