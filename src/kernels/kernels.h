/* Reduction kernels and the copy loop, on packed elements of any alignment. No MPI here. */
#ifndef HS_KERNELS_H
#define HS_KERNELS_H

#include "common.h"

#include <string.h>

/* Pairs are packed: the index follows the value with no padding. */
typedef enum {
    HS_NO_SCALAR,
    HS_I8,
    HS_I16,
    HS_I32,
    HS_I64,
    HS_U8,
    HS_U16,
    HS_U32,
    HS_U64,
    HS_FLOAT,
    HS_DOUBLE,
    HS_LONG_DOUBLE,
    HS_COMPLEX_FLOAT,
    HS_COMPLEX_DOUBLE,
    HS_COMPLEX_LONG_DOUBLE,
    HS_PAIR_I16_I32,
    HS_PAIR_I32_I32,
    HS_PAIR_I64_I32,
    HS_PAIR_I64_I64,
    HS_PAIR_FLOAT_I32,
    HS_PAIR_DOUBLE_I32,
    HS_PAIR_LONG_DOUBLE_I32,
    HS_PAIR_FLOAT_FLOAT,
    HS_PAIR_DOUBLE_DOUBLE,
    HS_SCALARS
} hs_scalar;

typedef enum {
    HS_SUM,
    HS_PROD,
    HS_MIN,
    HS_MAX,
    HS_LAND,
    HS_LOR,
    HS_LXOR,
    HS_BAND,
    HS_BOR,
    HS_BXOR,
    HS_MINLOC,
    HS_MAXLOC,
    HS_OPERATORS
} hs_operator;

#define HS_STAND_IN HS_OPERATORS /* for users' operators, in trials */

extern const char *const hs_scalar_names[HS_SCALARS], *const hs_operator_names[HS_STAND_IN + 1];

/* out = left op right. `out` may be either operand, but must not overlap one otherwise. The bits
 * of a result depend on its two operands alone: not on position, alignment or instruction set. */
typedef void (*hs_kernel)(void *out, const void *left, const void *right, size_t bytes);

typedef struct {
    const char *name;
    void (*copy)(void *to, const void *from, size_t bytes); /* of more than a cache line */
    hs_kernel reduce[HS_SCALARS][HS_OPERATORS];             /* null where undefined */
} hs_kernel_set;

#define HS_MAX_KERNEL_SETS 3

/* Lists the sets that this processor can run, best first, and returns their number. */
size_t hs_kernel_sets(const hs_kernel_set *sets[HS_MAX_KERNEL_SETS]);

/* The set in use: the portable one until hs_kernels_start picks the best. */
extern HS_HIDDEN const hs_kernel_set *hs_kernels;
void hs_kernels_start(void);

/* From this size of vector on, a result would only push everything else out of the last-level
 * cache. */
extern HS_HIDDEN size_t hs_streaming_bytes;

/* A copy that goes past the caches, and so need not first fetch the lines that it overwrites. Only
 * hs_fence orders it before later stores. */
void hs_copy_streaming(void *to, const void *from, size_t bytes);

/* Flags order ordinary stores by themselves, but not x86's streaming ones, as in a long memcpy. */
static inline void hs_fence(void)
{
#ifdef __x86_64__
    __builtin_ia32_sfence();
#endif
}

/* Covers `width` to twice `width` bytes with two moves of a fixed size. */
HS_INLINE void hs_copy_ends(char *to, const char *from, size_t bytes, size_t width)
{
    memcpy(to, from, width);
    memcpy(to + bytes - width, from + bytes - width, width);
}

HS_INLINE void hs_copy(void *to, const void *from, size_t bytes)
{
    if (bytes > HS_CACHE_LINE)
        hs_kernels->copy(to, from, bytes);
    else if (bytes > 32)
        hs_copy_ends(to, from, bytes, 32);
    else if (bytes > 16)
        hs_copy_ends(to, from, bytes, 16);
    else if (bytes >= 8)
        hs_copy_ends(to, from, bytes, 8);
    else if (bytes >= 4)
        hs_copy_ends(to, from, bytes, 4);
    else if (bytes >= 2)
        hs_copy_ends(to, from, bytes, 2);
    else if (bytes == 1)
        hs_copy_ends(to, from, bytes, 1);
}

#endif
