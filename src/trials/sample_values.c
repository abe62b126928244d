/* The values on which a trial compares halfskip's bits with the host's. */
#include "trials/sample.h"

#include <float.h>

enum { NEGATIVE_ZEROS, TINY, OVERFLOWING, ONE_INFINITY, SPECIAL_ROUNDS };
enum { ONE_TOP_BIT, ZEROS_AND_ONES, RANDOM, RANDOM_IN_PLACE, LARGEST, LEAST, INTEGER_ROUNDS };
#define SUM_ROUNDS 8
#define PRODUCT_ROUNDS 16
#define EXTREME_ROUNDS 8

static bool is_extreme(int op)
{
    return op == HS_MIN || op == HS_MAX;
}

int hs_rounds_to_compare(hs_class c, const hs_comm *comm)
{
    if (!c.scalar)
        return 1;
    if (!hs_class_is_inexact(c))
        return INTEGER_ROUNDS;
    if (is_extreme(c.op))
        return EXTREME_ROUNDS + comm->size - 1;
    return SPECIAL_ROUNDS + (c.op == HS_SUM ? SUM_ROUNDS : PRODUCT_ROUNDS);
}

size_t hs_real_width(const hs_sample *s)
{
    const hs_type *type = s->names[0];
    if (!hs_class_is_inexact(s->c->proposal.of))
        return 0;
    return type->scalar == HS_FLOAT || type->scalar == HS_COMPLEX_FLOAT ? sizeof(float)
                                                                        : sizeof(double);
}

void hs_put_real(hs_sample *s, size_t index, double value)
{
    if (hs_real_width(s) == sizeof(float))
        ((float *)s->in)[index] = (float)value;
    else
        ((double *)s->in)[index] = value;
}

static uint64_t scramble(uint64_t x)
{
    x = (x ^ x >> 31) * UINT64_C(0x9e3779b97f4a7c15) + 1;
    x = (x ^ x >> 29) * UINT64_C(0xd6e8feb86659fd93);
    return x ^ x >> 32;
}

void hs_stand_in(void *in, void *inout, int *count, MPI_Datatype *type)
{
    const unsigned char *left = in;
    unsigned char *right = inout;
    for (size_t i = 0, bytes = (size_t)*count * hs_type_size(*type); i < bytes; i++)
        right[i] = (unsigned char)scramble(scramble(bytes << 32 | i) +
                                           ((uint64_t)left[i] << 8 | right[i]));
}

/* The random numbers for one value. */
typedef struct {
    uint64_t shared, own; /* the first is the same on all ranks */
    uint64_t place;       /* of this rank, counting from a random one */
    double real;          /* between -1 and 1 */
} draw;

static draw draw_for(const hs_comm *comm, int round, size_t index)
{
    uint64_t shared = scramble(index << 24 | (uint64_t)round);
    uint64_t own = scramble(shared + (uint64_t)comm->rank);
    return (draw){shared, own, ((uint64_t)comm->rank + shared) % (uint64_t)comm->size,
                  (double)(int64_t)own * 0x1p-63};
}

/* Which operand wins matters only among NaNs and zeros. The first or the last rank differs from all
 * others in being a NaN. Then each merge in turn has the only two zeros, which beat the rest. */
static double extreme(const hs_sample *s, int round, draw d)
{
    const hs_comm *comm = s->call.comm;
    if (round >= EXTREME_ROUNDS) {
        hs_merge merge = s->merges[round - EXTREME_ROUNDS];
        double loser = s->arguments.op == MPI_MIN ? 1 : -1;
        return comm->rank == merge.left ? 0.0 : comm->rank == merge.right ? -0.0 : loser;
    }
    if (round % 2)
        return round % 4 == 1 ? d.real : d.own % 2 ? 0.0 : -0.0;
    bool is_odd_one = comm->rank == (round % 4 ? comm->size - 1 : 0);
    return is_odd_one == (round < EXTREME_ROUNDS / 2) ? __builtin_nan("") : d.real;
}

/* In every other round of a sum two random ranks cancel, which need not be neighbours. */
static double sum_or_product(const hs_sample *s, int round, draw d)
{
    bool is_float = hs_real_width(s) == sizeof(float);
    uint64_t size = (uint64_t)s->call.comm->size;
    bool adds = s->arguments.op == MPI_SUM;
    if (round == NEGATIVE_ZEROS)
        return -0.0;
    if (round == TINY)
        return adds || d.place == 0 ? d.real * (is_float ? FLT_MIN : DBL_MIN) : 1;
    if (round == OVERFLOWING)
        return is_float ? FLT_MAX : DBL_MAX;
    if (round == ONE_INFINITY && d.place == 0)
        return -__builtin_inf();
    if (!adds)
        return 1 + d.real / (double)size;
    if (round % 2 && round >= SPECIAL_ROUNDS &&
        (d.place == 0 || d.place == 1 + (d.shared >> 32) % (size - 1)))
        return d.place ? HS_HUGE_VALUE : -HS_HUGE_VALUE;
    return d.real * (double)(1 << d.own % 8);
}

/* Chance might miss a top bit on exactly one rank, or an overflow, in a single element. Zeros and
 * ones are for the logical operators, and make ties among pairs. */
static char integer_byte(const hs_sample *s, int round, size_t index, bool is_logical, draw d)
{
    size_t extent = (size_t)s->names[0]->extent;
    if (is_logical)
        return (char)(index % extent == 0 && (round == LARGEST || d.own % 4 != 0));
    switch (round) {
    case ONE_TOP_BIT:
        return (char)(d.place == 0 ? 0x80 : d.own % 2);
    case ZEROS_AND_ONES:
        return (char)(index % hs_min(extent, sizeof(int)) == 0 && d.own % 4 != 0);
    case LARGEST:
        return 0x7f;
    case LEAST:
        return (char)0x80;
    default:
        return (char)d.own;
    }
}

bool hs_sample_fill(hs_sample *s, int round)
{
    hs_class c = s->c->proposal.of;
    size_t width = hs_real_width(s);
    bool is_logical = c.scalar && c.op >= HS_LAND && c.op <= HS_LXOR && round % 2 == 0;
    for (size_t i = 0; i < s->buffer_bytes / hs_max(width, 1); i++) {
        draw d = draw_for(s->call.comm, round, i);
        if (width)
            hs_put_real(s, i, (is_extreme(c.op) ? extreme : sum_or_product)(s, round, d));
        else
            s->in[i] =
                integer_byte(s, c.scalar && c.op != HS_STAND_IN ? round : RANDOM, i, is_logical, d);
    }
    return is_logical;
}
