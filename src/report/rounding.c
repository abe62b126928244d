/* How far two orders of one floating-point reduction may differ. Each is within p epsilon of the
 * exact result: relative to the sum of the operands' magnitudes for a sum, and to the result for a
 * product. Extremes are exact, but which zero wins depends on the order, and with a NaN among the
 * operands anything may. */
#include "report/verify.h"

#include <float.h>

#define BATCH 64

typedef struct {
    size_t width; /* of a real number */
    size_t reals; /* in an element; any bytes after them are an index */
    long double epsilon, tiny;
} format;

static format format_of(const hs_type *type)
{
    switch (type->scalar) {
    case HS_FLOAT:
    case HS_COMPLEX_FLOAT:
    case HS_PAIR_FLOAT_I32:
    case HS_PAIR_FLOAT_FLOAT:
        return (format){sizeof(float), type->scalar == HS_COMPLEX_FLOAT ? 2 : 1, FLT_EPSILON,
                        FLT_MIN};
    case HS_DOUBLE:
    case HS_COMPLEX_DOUBLE:
    case HS_PAIR_DOUBLE_I32:
    case HS_PAIR_DOUBLE_DOUBLE:
        return (format){sizeof(double), type->scalar == HS_COMPLEX_DOUBLE ? 2 : 1, DBL_EPSILON,
                        DBL_MIN};
    default:
        return (format){sizeof(long double), type->scalar == HS_COMPLEX_LONG_DOUBLE ? 2 : 1,
                        LDBL_EPSILON, LDBL_MIN};
    }
}

static long double real_at(const format *f, const char *element, size_t index)
{
    union {
        float single;
        double twice;
        long double extended;
    } value;
    memcpy(&value, element + index * f->width, f->width);
    if (f->width == sizeof(float))
        return value.single;
    return f->width == sizeof(double) ? value.twice : value.extended;
}

static long double magnitude(const format *f, const char *element)
{
    long double sum = 0;
    for (size_t i = 0; i < f->reals; i++)
        sum += __builtin_fabsl(real_at(f, element, i));
    return sum;
}

/* `scale` is 0 for an operator that does not round. */
static bool elements_agree(const hs_call *call, const format *f, const char *ours,
                           const char *theirs, long double scale)
{
    long double bound = scale == 0 ? 0 : 4 * call->comm->size * (f->epsilon * scale + f->tiny);
    for (size_t i = 0; i < f->reals; i++) {
        long double a = real_at(f, ours, i);
        long double b = real_at(f, theirs, i);
        if (a != a || b != b)
            return a != a && b != b;
        if (a != b && !(__builtin_fabsl(a - b) <= bound))
            return false;
    }
    size_t numbers = f->reals * f->width;
    return memcmp(ours + numbers, theirs + numbers, call->unit - numbers) == 0;
}

/* Collective: the sum over all ranks of the magnitudes of `count` elements. */
static void sum_magnitudes(const hs_call *call, const format *f, const hs_buffer *input, size_t at,
                           size_t count, long double *sums)
{
    for (size_t i = 0; i < count; i++) {
        char element[2 * HS_CACHE_LINE];
        hs_read(input, at + i * call->unit, call->unit, element);
        sums[i] = magnitude(f, element);
    }
    PMPI_Allreduce(MPI_IN_PLACE, sums, (int)count, MPI_LONG_DOUBLE, MPI_SUM, call->comm->user);
}

bool hs_within_rounding(const hs_call *call, const hs_buffer *input, const char *ours,
                        const char *theirs, size_t bytes)
{
    format f = format_of(call->reduction.type);
    MPI_Op op = call->arguments->op;
    size_t start = hs_call_own_block(call).start;
    bool agree = true;
    for (size_t at = 0; at < call->bytes; at += BATCH * call->unit) {
        size_t count = hs_min(BATCH, (call->bytes - at) / call->unit);
        long double scales[BATCH] = {0};
        if (op != MPI_PROD)
            sum_magnitudes(call, &f, input, at, count, scales);
        for (size_t i = 0; i < count; i++) {
            size_t offset = at + i * call->unit - start;
            if (offset >= bytes) /* also, by wrapping around, before this rank's block */
                continue;
            if (op == MPI_PROD)
                scales[i] = magnitude(&f, ours + offset) + f.tiny;
            else if (op != MPI_SUM && scales[i] != scales[i])
                continue;
            else if (op != MPI_SUM)
                scales[i] = 0;
            agree &= elements_agree(call, &f, ours + offset, theirs + offset, scales[i]);
        }
    }
    return agree;
}
