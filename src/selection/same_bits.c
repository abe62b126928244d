/* Reads the host's order of additions off its results, and compares results with it. */
#include "selection/sample.h"

#define HUGE_VALUE 0x1p100 /* absorbs any number of ones, even as a float */

size_t hs_real_width(const hs_type *type)
{
    switch (type->scalar) {
    case HS_FLOAT:
    case HS_COMPLEX_FLOAT:
        return sizeof(float);
    case HS_DOUBLE:
    case HS_COMPLEX_DOUBLE:
        return sizeof(double);
    default:
        return 0;
    }
}

static void put_real(char *reals, size_t width, size_t index, double value)
{
    if (width == sizeof(float))
        ((float *)reals)[index] = (float)value;
    else
        ((double *)reals)[index] = value;
}

static bool on_all_ranks(const hs_sample *s, bool holds, uint64_t hash)
{
    int64_t highest[3] = {!holds, (int64_t)(hash >> 1), -(int64_t)(hash >> 1)};
    hs_highest(s->call.comm->user, highest, 3, MPI_INT64_T);
    return holds && highest[0] == 0 && highest[1] == -highest[2];
}

typedef struct {
    hs_sample *sample;
    size_t questions_left;
} inquiry;

/* Two ranks give huge values that cancel, and the others ones. Those in the smallest subtree that
 * holds both are lost. There is no answer if its size is not the same all along the vector. */
static int meeting_size(void *context, int lower, int higher)
{
    inquiry *asking = context;
    hs_sample *s = asking->sample;
    const hs_comm *comm = s->call.comm;
    if (asking->questions_left == 0)
        return 0;
    asking->questions_left--;
    size_t width = hs_max(hs_real_width(s->call.reduction.type), sizeof(float));
    double value = comm->rank == lower ? HUGE_VALUE : comm->rank == higher ? -HUGE_VALUE : 1;
    for (size_t i = 0; i < s->call.bytes / width; i++)
        put_real(s->in, width, i, value);
    if (hs_sample_run(s, &hs_native) || memcmp(s->out, s->out + width, s->call.bytes - width) != 0)
        return 0;
    double ones = width == sizeof(float) ? *(float *)s->out : *(double *)s->out;
    return ones >= 0 && ones < comm->size ? comm->size - (int)ones : 0;
}

size_t hs_calls_to_learn(const hs_class *c, const hs_comm *comm)
{
    size_t size = (size_t)comm->size;
    return c->seeks_any_tree ? size * (size_t)(32 - __builtin_clz((unsigned)size - 1)) : size - 1;
}

bool hs_learn_order(hs_sample *s, const hs_class *c)
{
    hs_comm *comm = s->call.comm;
    int *scratch = s->words;
    hs_merge *merges = (hs_merge *)(scratch + 2 * (size_t)comm->size);
    inquiry asking = {s, hs_calls_to_learn(c, comm)};
    s->arguments.op = MPI_SUM;
    bool is_learnt =
        hs_bracketing_learn(comm->size, meeting_size, &asking, !c->seeks_any_tree, merges, scratch);
    /* Ranks that get different answers ask different questions, but all must make as many calls. */
    while (asking.questions_left > 0)
        meeting_size(&asking, 0, 1);
    s->arguments.op = c->op;
    uint64_t digest = is_learnt ? hs_bracketing_digest(comm->size, merges, scratch) : 0;
    bool is_default = digest == hs_bracketing_digest(comm->size, comm->tables.bracketing, scratch);
    if (!on_all_ranks(s, is_learnt && (is_default || c->algorithm == &hs_native), digest))
        return false;
    if (!is_default) {
        *s->order = hs_order_build(merges, comm->size, &comm->placement, hs_comm_groups(comm),
                                   (int *)(s->order + 1));
        s->call.method.order = s->order;
    }
    return true;
}

static uint64_t scramble(uint64_t x)
{
    x = (x ^ x >> 31) * UINT64_C(0x9e3779b97f4a7c15) + 1;
    x = (x ^ x >> 29) * UINT64_C(0xd6e8feb86659fd93);
    return x ^ x >> 32;
}

/* `shared` is the same on all ranks. Which extreme wins depends on the order of operands only among
 * zeros and NaNs. In a sum, every other round has two random ranks cancel, which need not be
 * neighbours. */
static double awkward_real(const hs_sample *s, int round, uint64_t shared, uint64_t own)
{
    uint64_t size = (uint64_t)s->call.comm->size;
    uint64_t place = ((uint64_t)s->call.comm->rank + shared) % size;
    double plain = (double)(int64_t)own * 0x1p-63;
    if (s->arguments.op == MPI_PROD)
        return 1 + plain / (double)size;
    if (s->arguments.op != MPI_SUM)
        return round % 2 ? (own % 2 ? 0.0 : -0.0) : place == 0 ? __builtin_nan("") : plain;
    if (round % 2 && (place == 0 || place == 1 + (shared >> 32) % (size - 1)))
        return place ? HUGE_VALUE : -HUGE_VALUE;
    return plain * (double)(1 << own % 8);
}

/* Integers overflow and have their top bits set: first on exactly one rank, which chance might miss
 * in a single element. In every other round they are 0 or 1, for the logical operators and ties. */
static void fill(hs_sample *s, int round)
{
    const hs_comm *comm = s->call.comm;
    const hs_type *type = s->call.reduction.type;
    size_t width = hs_max(hs_real_width(type), 1);
    for (size_t i = 0; i < s->buffer_bytes / width; i++) {
        uint64_t shared = scramble(i << 8 | (uint64_t)round);
        uint64_t own = scramble(shared + (uint64_t)comm->rank);
        if (type->inexact)
            put_real(s->in, width, i, awkward_real(s, round, shared, own));
        else if (round % 2 || s->arguments.op == MPI_LAND || s->arguments.op == MPI_LOR ||
                 s->arguments.op == MPI_LXOR)
            s->in[i] = (char)(i % (size_t)type->extent == 0 && own % 4 != 0);
        else if (round == 0)
            s->in[i] =
                (char)(shared % (uint64_t)comm->size == (uint64_t)comm->rank ? 0x80 : own % 2);
        else
            s->in[i] = (char)own;
    }
}

int hs_rounds_to_compare(const hs_type *type, MPI_Op op)
{
    if (!type)
        return 1;
    return type->inexact && op != MPI_SUM ? 32 : 8;
}

/* Only what the call writes counts: hosts leave other things in the rest of a buffer, and in
 * padding. */
static size_t result_of(hs_sample *s, const hs_algorithm *algorithm, int round, char *packed)
{
    bool in_place =
        s->arguments.collective == HS_ALLREDUCE && algorithm == &hs_native && round % 4 > 1;
    memcpy(s->out, s->in, s->buffer_bytes);
    s->arguments.sendbuf = in_place ? MPI_IN_PLACE : s->in;
    size_t bytes = hs_sample_run(s, algorithm) ? SIZE_MAX : hs_call_result_bytes(&s->call);
    s->arguments.sendbuf = s->in;
    if (bytes != SIZE_MAX)
        hs_read(&s->call.out, 0, bytes, packed);
    return bytes;
}

bool hs_gives_hosts_bits(hs_sample *s, const hs_algorithm *algorithm)
{
    bool same = true;
    bool reduces = hs_is_reduction(s->arguments.collective);
    int rounds = hs_rounds_to_compare(reduces ? s->call.reduction.type : NULL, s->arguments.op);
    for (int round = 0; round < rounds; round++) {
        fill(s, round);
        size_t bytes = result_of(s, &hs_native, round, s->reference);
        same &= result_of(s, algorithm, round, s->in) == bytes && bytes != SIZE_MAX &&
                memcmp(s->in, s->reference, bytes) == 0;
    }
    return on_all_ranks(s, same, 0);
}
