#include "data/constructor.h"

#include <stdlib.h>

typedef struct {
    int combiner;
    MPI_Count integers, addresses, large_counts, types;
} envelope;

static envelope envelope_of(MPI_Datatype handle)
{
    envelope e = {.combiner = MPI_COMBINER_NAMED};
#if MPI_VERSION >= 4
    PMPI_Type_get_envelope_c(handle, &e.integers, &e.addresses, &e.large_counts, &e.types,
                             &e.combiner);
#else
    int integers = 0;
    int addresses = 0;
    int types = 0;
    PMPI_Type_get_envelope(handle, &integers, &addresses, &types, &e.combiner);
    e = (envelope){e.combiner, integers, addresses, 0, types};
#endif
    return e;
}

size_t hs_constructor_length(MPI_Datatype handle)
{
    envelope e = envelope_of(handle);
    return (size_t)(e.integers + e.addresses + e.large_counts);
}

bool hs_is_vector(MPI_Datatype handle)
{
    int combiner = envelope_of(handle).combiner;
    return combiner == MPI_COMBINER_VECTOR || combiner == MPI_COMBINER_HVECTOR;
}

bool hs_is_basic(int combiner)
{
    return combiner == MPI_COMBINER_NAMED || combiner == MPI_COMBINER_F90_REAL ||
           combiner == MPI_COMBINER_F90_COMPLEX || combiner == MPI_COMBINER_F90_INTEGER;
}

static MPI_Count integers_before_large_counts(int combiner)
{
    if (combiner == MPI_COMBINER_SUBARRAY)
        return 1;
    return combiner == MPI_COMBINER_DARRAY ? 3 : 0;
}

static int read_contents(MPI_Datatype handle, const envelope *e, int *integers, MPI_Aint *addresses,
                         hs_constructor *constructor)
{
    MPI_Count leading = integers_before_large_counts(e->combiner);
    MPI_Count *numbers = constructor->numbers;
#if MPI_VERSION >= 4
    int error =
        PMPI_Type_get_contents_c(handle, e->integers, e->addresses, e->large_counts, e->types,
                                 integers, addresses, numbers + leading, constructor->types);
#else
    int error = PMPI_Type_get_contents(handle, (int)e->integers, (int)e->addresses, (int)e->types,
                                       integers, addresses, constructor->types);
#endif
    if (error)
        return error;
    for (MPI_Count i = 0; i < e->integers; i++)
        numbers[i < leading ? i : i + e->large_counts] = integers[i];
    for (MPI_Count i = 0; i < e->addresses; i++)
        numbers[e->integers + e->large_counts + i] = addresses[i];
    constructor->type_count = (size_t)e->types;
    return MPI_SUCCESS;
}

bool hs_constructor_read(MPI_Datatype handle, hs_constructor *constructor)
{
    envelope e = envelope_of(handle);
    *constructor = (hs_constructor){.combiner = e.combiner};
    if (hs_is_basic(e.combiner))
        return true;
    size_t numbers = (size_t)(e.integers + e.addresses + e.large_counts);
    int *integers = calloc((size_t)e.integers + 1, sizeof *integers);
    MPI_Aint *addresses = calloc((size_t)e.addresses + 1, sizeof *addresses);
    constructor->numbers = calloc(numbers + 1, sizeof(MPI_Count));
    constructor->types = calloc((size_t)e.types + 1, sizeof(MPI_Datatype));
    bool read = integers && addresses && constructor->numbers && constructor->types &&
                !read_contents(handle, &e, integers, addresses, constructor);
    free(integers);
    free(addresses);
    return read;
}

void hs_constructor_free(hs_constructor *constructor)
{
    for (size_t i = 0; i < constructor->type_count; i++)
        if (!hs_is_basic(envelope_of(constructor->types[i]).combiner))
            PMPI_Type_free(&constructor->types[i]);
    free(constructor->numbers);
    free(constructor->types);
}
