/* Scalar arithmetic on one packed element, sharing no code with the kernels or the host. */
#ifndef TEST_REFERENCE_H
#define TEST_REFERENCE_H

#include "check.h"

#define LARGEST_CELL 32

typedef enum { SIGNED, UNSIGNED, BOOLEAN, REAL, COMPLEX } number_kind;

typedef struct {
    number_kind kind;
    size_t width;       /* of the value; of one half if complex */
    size_t index_width; /* 0 unless a pair */
    bool real_index;
} cell_format;

/* The first twelve are in the order of hs_operator. */
typedef enum {
    OP_SUM,
    OP_PROD,
    OP_MIN,
    OP_MAX,
    OP_LAND,
    OP_LOR,
    OP_LXOR,
    OP_BAND,
    OP_BOR,
    OP_BXOR,
    OP_MINLOC,
    OP_MAXLOC,
    OP_USER_SUM,     /* these two on 32-bit unsigned cells */
    OP_USER_ORDERED, /* composes maps x -> ax + b, which does not commute */
} reference_op;

size_t cell_bytes(cell_format format);
bool op_is_defined(cell_format format, reference_op op);

/* A random operand, chosen so that reducing one from each of `size` ranks is exact in any order. */
void make_cell(cell_format format, reference_op op, int rank, int size, uint64_t random,
               char *cell);

/* left = left op right */
void combine_cells(cell_format format, reference_op op, char *left, const char *right);

#endif
