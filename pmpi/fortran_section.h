/* A buffer as Open MPI 6's mpi_f08 passes it: any array section, in GNU Fortran's descriptor. */
#ifndef HS_FORTRAN_SECTION_H
#define HS_FORTRAN_SECTION_H

#include "common.h"

typedef struct {
    char *first;
    size_t offset, element_bytes;
    int version;
    signed char dimension_count, type;
    short attribute;
    ptrdiff_t span; /* the bytes that strides count in */
    struct {
        ptrdiff_t stride, lower, upper;
    } dimensions[];
} hs_section;

/* The section's elements side by side: where they lie, or else in a copy. False if memory ran out.
 */
bool hs_section_open(const hs_section *section, void **elements);

/* Frees any copy, after writing it back if it has `changed`. */
void hs_section_close(const hs_section *section, void *elements, bool changed);

#endif
