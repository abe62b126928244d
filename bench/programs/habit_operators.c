/* Reductions with users' operators that cost more than the waiting. */
#include "habits.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static MPI_Op op = MPI_OP_NULL;
static uint16_t *vectors; /* the operand, and then the result */

/* Stands for one in Python: about 3 microseconds a call, and then a fast loop. */
static void add_after_delay(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)type;
    habit_compute(2000);
    for (int i = 0; i < *count; i++)
        ((double *)inout)[i] += ((const double *)in)[i];
}

/* Both conversions are right for finite numbers, but for the rounding of ties. */
static float widened(uint16_t half)
{
    uint32_t bits = (uint32_t)(half & 0x8000) << 16 | (uint32_t)(half & 0x7fff) << 13;
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    return value * 0x1p112F;
}

static uint16_t narrowed(float value)
{
    uint32_t bits = 0;
    value *= 0x1p-112F;
    memcpy(&bits, &value, sizeof bits);
    uint32_t magnitude = ((bits & 0x7fffffff) + 0x1000) >> 13;
    return (uint16_t)((bits >> 16 & 0x8000) | (magnitude < 0x7c00 ? magnitude : 0x7c00));
}

static void add_halves(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)type;
    uint16_t *sums = inout;
    for (int i = 0; i < *count; i++)
        sums[i] = narrowed(widened(((const uint16_t *)in)[i]) + widened(sums[i]));
}

static void let_go(void)
{
    MPI_Op_free(&op);
    free(vectors);
}

/* The operands are ordinary numbers, whether read as halves or as doubles. */
static void reduce_by(MPI_User_function *function, MPI_Datatype type, int width, const habit *h,
                      bool stock)
{
    size_t halves = (size_t)h->bytes / sizeof *vectors;
    if (op == MPI_OP_NULL) {
        MPI_Op_create(function, 1, &op);
        if (!(vectors = malloc(2 * (size_t)h->bytes)))
            abort();
        for (size_t i = 0; i < 2 * halves; i++)
            vectors[i] = (uint16_t)(0x3c00 + i % 1000);
        at_habit_end = let_go;
    }
    if (h->call == REDUCE)
        CALL(Reduce, vectors, vectors + halves, h->bytes / width, type, op, 0, MPI_COMM_WORLD);
    else
        CALL(Allreduce, vectors, vectors + halves, h->bytes / width, type, op, MPI_COMM_WORLD);
}

void slow_operator(const habit *h, bool stock)
{
    reduce_by(add_after_delay, MPI_DOUBLE, sizeof(double), h, stock);
}

void half_precision(const habit *h, bool stock)
{
    reduce_by(add_halves, MPI_UINT16_T, sizeof(uint16_t), h, stock);
}
