#include "fortran_section.h"

#include <stdlib.h>
#include <string.h>

static ptrdiff_t length_of(const hs_section *section, int dimension)
{
    return section->dimensions[dimension].upper - section->dimensions[dimension].lower + 1;
}

/* The bytes of a copy, or 0 if none is needed. An array of assumed size has a negative length. */
static size_t bytes_to_copy(const hs_section *section)
{
    ptrdiff_t bytes = (ptrdiff_t)section->element_bytes;
    bool contiguous = true;
    for (int d = 0; d < section->dimension_count && bytes > 0; d++) {
        contiguous &=
            length_of(section, d) == 1 || section->dimensions[d].stride * section->span == bytes;
        bytes *= length_of(section, d);
    }
    return contiguous || bytes <= 0 ? 0 : (size_t)bytes;
}

/* Returns the end of what it has copied. */
static char *copy(const hs_section *section, int dimension, char *place, char *packed, bool back)
{
    if (dimension < 0) {
        memcpy(back ? place : packed, back ? packed : place, section->element_bytes);
        return packed + section->element_bytes;
    }
    ptrdiff_t stride = section->dimensions[dimension].stride * section->span;
    for (ptrdiff_t i = 0; i < length_of(section, dimension); i++)
        packed = copy(section, dimension - 1, place + i * stride, packed, back);
    return packed;
}

bool hs_section_open(const hs_section *section, void **elements)
{
    size_t bytes = bytes_to_copy(section);
    *elements = bytes ? malloc(bytes) : section->first;
    if (bytes && *elements)
        copy(section, section->dimension_count - 1, section->first, *elements, false);
    return !bytes || *elements;
}

void hs_section_close(const hs_section *section, void *elements, bool changed)
{
    if (!elements || elements == section->first)
        return;
    if (changed)
        copy(section, section->dimension_count - 1, section->first, elements, true);
    free(elements);
}
