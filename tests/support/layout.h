/* Datatypes together with an independent account of where their cells lie. */
#ifndef TEST_LAYOUT_H
#define TEST_LAYOUT_H

#include "nesting.h"
#include "reference.h"

#include <mpi.h>
#include <stddef.h>

typedef enum {
    PREDEFINED,
    CONTIGUOUS,
    STRIDED,
    REVERSED,
    FAR_LOWER_BOUND,
    NEGATIVE_LOWER_BOUND,
    NEGATIVE_EXTENT,
    TWO_FIELDS,
    SUBARRAY,
    DISTRIBUTED,
    DEEP_STRIDED, /* only the host can pack these two */
    DEEP_CONTIGUOUS,
    LAYOUT_KINDS
} layout_kind;

typedef struct {
    MPI_Datatype handle;
    cell_format format;
    bool lacks_logic; /* Fortran's integers, and the address, offset and count types */
    layout_kind kind;
    int cells; /* in an element */
    ptrdiff_t extent;
    ptrdiff_t index_offset; /* in a pair */
} layout;

/* False past the last. */
bool predefined_layout(int index, layout *found);
layout layout_of(MPI_Datatype predefined);

/* Elements of `cells` 32-bit cells. */
layout derived_layout(layout_kind kind, int cells);
void free_layout(layout *type);

/* Of the buffer's cell `index`, counting on through the elements. */
ptrdiff_t cell_offset(const layout *type, size_t index);
void put_cell(const layout *type, char *base, size_t index, const char *cell);

/* The operator for the calling thread's next reductions on `type`. */
MPI_Op open_op(reference_op op, const layout *type);
void close_op(reference_op op, MPI_Op *handle);

#endif
