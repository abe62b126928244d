#include "reference.h"

#include <float.h>

size_t cell_bytes(cell_format format)
{
    return format.width * (format.kind == COMPLEX ? 2 : 1) + format.index_width;
}

bool op_is_defined(cell_format format, reference_op op)
{
    if (format.index_width || op >= OP_MINLOC)
        return format.index_width && (op == OP_MINLOC || op == OP_MAXLOC);
    if (format.kind == BOOLEAN)
        return op >= OP_LAND && op <= OP_LXOR;
    if (format.kind == COMPLEX)
        return op <= OP_PROD;
    return format.kind != REAL || op <= OP_MAX;
}

/* Integers are little-endian on every machine that the tests run on. */
static uint64_t load_bits(const char *cell, size_t width)
{
    uint64_t bits = 0;
    memcpy(&bits, cell, width);
    return bits;
}

typedef union {
    float single;
    double twice;
    long double extended;
} any_real;

/* Exact for 64-bit integers too. */
static long double load(number_kind kind, size_t width, const char *cell)
{
    if (kind == REAL || kind == COMPLEX) {
        any_real real;
        memcpy(&real, cell, width);
        return width == 4 ? real.single : width == 8 ? real.twice : real.extended;
    }
    uint64_t bits = load_bits(cell, width);
    uint64_t sign = kind == SIGNED ? bits & UINT64_C(1) << (8 * width - 1) : 0;
    return (long double)(bits - sign) - (long double)sign;
}

static void store_real(size_t width, char *cell, long double value)
{
    any_real real = {.extended = value};
    if (width == 4)
        real.single = (float)value;
    else if (width == 8)
        real.twice = (double)value;
    memset(cell, 0, width);
    memcpy(cell, &real, width > 8 && LDBL_MANT_DIG == 64 ? 10 : width);
}

static void store_small(bool real, size_t width, char *cell, int64_t value)
{
    if (real)
        store_real(width, cell, (long double)value);
    else
        memcpy(cell, &value, width);
}

/* Two ranks turn the product and the others only scale it, so that no part is a signed zero. */
static void make_complex_factor(size_t width, int rank, int size, uint64_t random, char *cell)
{
    int sign = random & 1 ? 1 : -1;
    store_real(width, cell, sign * (rank == 0 ? 1 : 2));
    store_real(width, cell + width, rank == 0 ? 2 : rank == size - 1 ? 3 : 0);
}

void make_cell(cell_format format, reference_op op, int rank, int size, uint64_t random, char *cell)
{
    static const int factors[] = {1, -1, 2, 1};
    int64_t small = (int64_t)(random % 2001) - 1000;
    if (format.index_width) { /* few values, so that there are ties */
        store_small(format.kind == REAL, format.width, cell, (int64_t)(random % 3) - 1);
        store_small(format.real_index, format.index_width, cell + format.width, small);
    } else if (format.kind == COMPLEX && op == OP_PROD) {
        make_complex_factor(format.width, rank, size, random, cell);
    } else if (format.kind == COMPLEX) {
        store_real(format.width, cell, (long double)small);
        store_real(format.width, cell + format.width, (long double)(random >> 56));
    } else if (format.kind == REAL) {
        store_real(format.width, cell, op == OP_PROD ? factors[random % 4] : (long double)small);
    } else {
        bool rare = (random >> 20) % (uint64_t)(size + 1) == 0;
        uint64_t bits = op == OP_PROD || op == OP_USER_ORDERED ? random | 1 : random;
        if (op >= OP_LAND && op <= OP_LXOR)
            bits = rare == (op == OP_LAND) ? 0 : format.kind == BOOLEAN ? 1 : random;
        memcpy(cell, &bits, format.width);
    }
}

static uint64_t combine_bits(reference_op op, uint64_t a, uint64_t b)
{
    switch (op) {
    case OP_PROD:
        return a * b;
    case OP_LAND:
        return a && b;
    case OP_LOR:
        return a || b;
    case OP_LXOR:
        return !a != !b;
    case OP_BAND:
        return a & b;
    case OP_BOR:
        return a | b;
    case OP_BXOR:
        return a ^ b;
    case OP_USER_ORDERED: /* the factor is the low half */
        return (a * b & 0xffff) | ((a & 0xffff) * (b >> 16) + (a >> 16)) << 16;
    default:
        return a + b;
    }
}

static bool right_wins(cell_format f, reference_op op, const char *left, const char *right)
{
    long double a = load(f.kind, f.width, left);
    long double b = load(f.kind, f.width, right);
    if (a != b || !f.index_width)
        return op == OP_MIN || op == OP_MINLOC ? b < a : b > a;
    number_kind kind = f.real_index ? REAL : SIGNED;
    return load(kind, f.index_width, right + f.width) < load(kind, f.index_width, left + f.width);
}

static void combine_reals(cell_format f, reference_op op, char *left, const char *right)
{
    long double a = load(REAL, f.width, left);
    long double b = load(REAL, f.width, right);
    if (f.kind == REAL) {
        store_real(f.width, left, op == OP_SUM ? a + b : a * b);
        return;
    }
    long double a_im = load(REAL, f.width, left + f.width);
    long double b_im = load(REAL, f.width, right + f.width);
    store_real(f.width, left, op == OP_SUM ? a + b : a * b - a_im * b_im);
    store_real(f.width, left + f.width, op == OP_SUM ? a_im + b_im : a * b_im + a_im * b);
}

void combine_cells(cell_format format, reference_op op, char *left, const char *right)
{
    if (op == OP_MIN || op == OP_MAX || op == OP_MINLOC || op == OP_MAXLOC) {
        if (right_wins(format, op, left, right))
            memcpy(left, right, cell_bytes(format));
    } else if (format.kind == REAL || format.kind == COMPLEX) {
        combine_reals(format, op, left, right);
    } else {
        uint64_t bits =
            combine_bits(op, load_bits(left, format.width), load_bits(right, format.width));
        memcpy(left, &bits, format.width);
    }
}
