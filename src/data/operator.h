/* Applies an MPI operator to packed elements. */
#ifndef HS_OPERATOR_H
#define HS_OPERATOR_H

#include "data/type.h"

/* Where a user's operator finds its operands, laid out as their type says. Reused across calls. */
typedef struct {
    char *memory; /* from the heap */
    size_t capacity;
    char *mapping; /* for elements that reach far: its gaps take no memory */
    size_t mapped;
    size_t batch; /* elements at a time */
    uintptr_t left, right;
    const hs_type *last_type; /* that it was prepared for */
    size_t last_bytes;
} hs_staging;

typedef struct {
    hs_kernel kernel; /* null for a user's operator */
    MPI_Op handle;
    MPI_Comm comm;
    const hs_type *type;
    const hs_staging *staging;
    int *error;   /* takes the failure of a user's operator */
    bool ordered; /* not commutative */
} hs_reduction;

#define HS_USER_OPERATOR (-1)
#define HS_NO_OPERATOR (-2) /* null, or only for one-sided communication */

HS_INLINE MPI_Op hs_operator_handle(int op)
{
    const MPI_Op handles[HS_OPERATORS] = {
        [HS_SUM] = MPI_SUM,   [HS_PROD] = MPI_PROD,     [HS_MIN] = MPI_MIN,
        [HS_MAX] = MPI_MAX,   [HS_LAND] = MPI_LAND,     [HS_LOR] = MPI_LOR,
        [HS_LXOR] = MPI_LXOR, [HS_BAND] = MPI_BAND,     [HS_BOR] = MPI_BOR,
        [HS_BXOR] = MPI_BXOR, [HS_MINLOC] = MPI_MINLOC, [HS_MAXLOC] = MPI_MAXLOC};
    return handles[op];
}

/* An hs_operator or one of the two above. */
HS_INLINE int hs_operator_of(MPI_Op op)
{
    if (__builtin_expect(op == MPI_SUM, 1))
        return HS_SUM;
#pragma GCC unroll 16
    for (int i = HS_PROD; i < HS_OPERATORS; i++)
        if (op == hs_operator_handle(i))
            return i;
    bool unusable = !op || op == MPI_OP_NULL || op == MPI_REPLACE || op == MPI_NO_OP;
    return unusable ? HS_NO_OPERATOR : HS_USER_OPERATOR;
}

/* Makes room for reducing up to `bytes` of `type`. False if memory ran out. */
bool hs_staging_prepare(hs_staging *staging, const hs_type *type, size_t bytes);
void hs_staging_free(hs_staging *staging);

void hs_reduce_by_user(const hs_reduction *reduction, char *out, const char *left,
                       const char *right, size_t bytes);

/* out = left op right, with the overlap rules of hs_kernel. */
HS_INLINE void hs_reduce(const hs_reduction *reduction, void *out, const void *left,
                         const void *right, size_t bytes)
{
    if (HS_UNLIKELY(!reduction->kernel))
        hs_reduce_by_user(reduction, out, left, right, bytes);
    else
        reduction->kernel(out, left, right, bytes);
}

#endif
