#include "data/constructor.h"

#include "data/type.h"

#include <stdlib.h>

_Static_assert(sizeof(MPI_Aint) == sizeof(MPI_Count) || sizeof(MPI_Aint) == sizeof(int),
               "hs_numbers has two widths");

void hs_constructor_find(MPI_Datatype handle, hs_constructor *constructor)
{
    int combiner = MPI_UNDEFINED;
#if MPI_VERSION >= 4
    MPI_Count n[4] = {0};
    PMPI_Type_get_envelope_c(handle, &n[0], &n[1], &n[2], &n[3], &combiner);
#else
    int n[4] = {0};
    PMPI_Type_get_envelope(handle, &n[0], &n[1], &n[3], &combiner);
#endif
    *constructor = (hs_constructor){.combiner = combiner,
                                    .integer_count = (size_t)n[0],
                                    .address_count = (size_t)n[1],
                                    .large_count_count = (size_t)n[2],
                                    .type_count = (size_t)n[3]};
}

static int read_contents(MPI_Datatype handle, const hs_constructor *c)
{
#if MPI_VERSION >= 4
    return PMPI_Type_get_contents_c(handle, (MPI_Count)c->integer_count,
                                    (MPI_Count)c->address_count, (MPI_Count)c->large_count_count,
                                    (MPI_Count)c->type_count, c->integers, c->addresses,
                                    c->large_counts, c->types);
#else
    return PMPI_Type_get_contents(handle, (int)c->integer_count, (int)c->address_count,
                                  (int)c->type_count, c->integers, c->addresses, c->types);
#endif
}

int hs_constructor_read(MPI_Datatype handle, hs_constructor *constructor)
{
    hs_constructor *c = constructor;
    c->large_counts =
        malloc(c->large_count_count * sizeof(MPI_Count) + c->address_count * sizeof(MPI_Aint) +
               c->type_count * sizeof(MPI_Datatype) + c->integer_count * sizeof(int) + 1);
    if (!c->large_counts)
        return MPI_ERR_NO_MEM;
    c->addresses = (MPI_Aint *)(c->large_counts + c->large_count_count);
    c->types = (MPI_Datatype *)(c->addresses + c->address_count);
    c->integers = (int *)(c->types + c->type_count);
    int error = read_contents(handle, c);
    if (error)
        free(c->large_counts);
    return error;
}

bool hs_is_basic(int combiner)
{
    return combiner == MPI_COMBINER_NAMED || combiner == MPI_COMBINER_F90_REAL ||
           combiner == MPI_COMBINER_F90_COMPLEX || combiner == MPI_COMBINER_F90_INTEGER;
}

void hs_constructor_free(hs_constructor *constructor)
{
    for (size_t i = 0; i < constructor->type_count; i++) {
        hs_constructor inner = {.combiner = MPI_COMBINER_NAMED};
        if (!hs_predefined_type(constructor->types[i]))
            hs_constructor_find(constructor->types[i], &inner);
        if (!hs_is_basic(inner.combiner))
            PMPI_Type_free(&constructor->types[i]);
    }
    free(constructor->large_counts);
}

static size_t integers_before_large_counts(int combiner)
{
    if (combiner == MPI_COMBINER_SUBARRAY)
        return 1;
    return combiner == MPI_COMBINER_DARRAY ? 3 : 0;
}

hs_numbers hs_numbers_from(const hs_constructor *constructor, size_t index)
{
    size_t leading = integers_before_large_counts(constructor->combiner);
    if (index >= leading && index - leading < constructor->large_count_count)
        return (hs_numbers){constructor->large_counts + (index - leading), true};
    if (index >= leading)
        index -= constructor->large_count_count;
    if (index < constructor->integer_count)
        return (hs_numbers){constructor->integers + index, false};
    return (hs_numbers){constructor->addresses + (index - constructor->integer_count),
                        sizeof(MPI_Aint) > sizeof(int)};
}
