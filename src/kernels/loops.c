/* One kernel set. The build compiles this file once for each instruction set, named by
 * HS_INSTRUCTIONS, with -fopenmp-simd to vectorise and -ffp-contract=off to round alike. */
#include "kernels/kernels.h"

#include <float.h>

#ifndef HS_INSTRUCTIONS
#define HS_INSTRUCTIONS portable
#endif

/* Of two NaNs a processor returns the first, and compilers swap operands at will. Feeding a NaN
 * on the left to both sides leaves nothing to choose. */
#define ADD(a, b) ((a) + ((a) != (a) ? (a) : (b)))
#define MULTIPLY(a, b) ((a) * ((a) != (a) ? (a) : (b)))

/* An x87 long double fills 10 of its bytes; the rest must be the same on all ranks too. */
HS_INLINE void clear_padding(void *value, size_t size)
{
    if (LDBL_MANT_DIG == 64 && size > 10)
        memset((char *)value + 10, 0, size - hs_min(size, 10));
}

#define LOOP(name, fields, body)                                                                   \
    static void name(void *out, const void *left, const void *right, size_t bytes)                 \
    {                                                                                              \
        typedef struct __attribute__((packed, may_alias)) {                                        \
            fields                                                                                 \
        } element;                                                                                 \
        size_t count = bytes / sizeof(element);                                                    \
        _Pragma("omp simd") for (size_t i = 0; i < count; i++)                                     \
        {                                                                                          \
            const element *l = (const element *)left + i;                                          \
            const element *r = (const element *)right + i;                                         \
            element *o = (element *)out + i;                                                       \
            body                                                                                   \
        }                                                                                          \
    }

#define SCALAR(name, type, expression)                                                             \
    LOOP(name, type value;, {                                                                      \
        type a = l->value;                                                                         \
        type b = r->value;                                                                         \
        o->value = (type)(expression);                                                             \
        clear_padding(o, sizeof(type));                                                            \
    })

#define PRODUCT_TILE 16

/* The plain formula, tile by tile. Where it gives two NaNs, C's own product may recover an
 * infinity (Annex G); that takes the operands, which the result may overwrite. */
#define COMPLEX_PRODUCT(name, type)                                                                \
    LOOP(name##_plainly, type re; type im;, {                                                      \
        type re_re = MULTIPLY(l->re, r->re);                                                       \
        type im_im = MULTIPLY(l->im, r->im);                                                       \
        type re_im = MULTIPLY(l->re, r->im);                                                       \
        type im_re = MULTIPLY(l->im, r->re);                                                       \
        o->re = re_re - (re_re != re_re ? re_re : im_im);                                          \
        o->im = ADD(re_im, im_re);                                                                 \
        clear_padding(o, sizeof(type));                                                            \
        clear_padding((char *)o + sizeof(type), sizeof(type));                                     \
    })                                                                                             \
    HS_COLD static void name##_recover(type *product, const char *left, const char *right)         \
    {                                                                                              \
        type _Complex a;                                                                           \
        type _Complex b;                                                                           \
        memcpy(&a, left, sizeof a);                                                                \
        memcpy(&b, right, sizeof b);                                                               \
        a *= b;                                                                                    \
        if (!__builtin_isnan(__real__ a))                                                          \
            product[0] = __real__ a;                                                               \
        if (!__builtin_isnan(__imag__ a))                                                          \
            product[1] = __imag__ a;                                                               \
        clear_padding(product, sizeof(type));                                                      \
        clear_padding(product + 1, sizeof(type));                                                  \
    }                                                                                              \
    static void name(void *out, const void *left, const void *right, size_t bytes)                 \
    {                                                                                              \
        type tile[2 * PRODUCT_TILE];                                                               \
        for (size_t at = 0; at < bytes; at += sizeof tile) {                                       \
            size_t length = hs_min(sizeof tile, bytes - at);                                       \
            const char *l = (const char *)left + at;                                               \
            const char *r = (const char *)right + at;                                              \
            name##_plainly(tile, l, r, length);                                                    \
            for (size_t i = 0; i + 1 < length / sizeof(type); i += 2)                              \
                if (HS_UNLIKELY(__builtin_isnan(tile[i]) && __builtin_isnan(tile[i + 1])))         \
                    name##_recover(tile + i, l + i * sizeof(type), r + i * sizeof(type));          \
            memcpy((char *)out + at, tile, length);                                                \
        }                                                                                          \
    }

#define LOCATION(name, value_type, index_type, better)                                             \
    LOOP(name, value_type value; index_type index;, {                                              \
        value_type a = l->value;                                                                   \
        value_type b = r->value;                                                                   \
        index_type a_index = l->index;                                                             \
        index_type b_index = r->index;                                                             \
        int take_right = (better) | ((a == b) & (b_index < a_index));                              \
        o->value = take_right ? b : a;                                                             \
        o->index = take_right ? b_index : a_index;                                                 \
        clear_padding(o, sizeof(value_type));                                                      \
    })

#define EXTREMES(tag, type)                                                                        \
    SCALAR(min_##tag, type, b < a ? b : a)                                                         \
    SCALAR(max_##tag, type, b > a ? b : a)

/* Signed integers share the unsigned loops, which wrap around where signed ones may not. */
#define INTEGERS(bits)                                                                             \
    EXTREMES(i##bits, int##bits##_t)                                                               \
    EXTREMES(u##bits, uint##bits##_t)                                                              \
    SCALAR(sum_##bits, uint##bits##_t, a + b)                                                      \
    SCALAR(prod_##bits, uint##bits##_t, 1U * a * b)                                                \
    SCALAR(land_##bits, uint##bits##_t, (a != 0) & (b != 0))                                       \
    SCALAR(lor_##bits, uint##bits##_t, (a | b) != 0)                                               \
    SCALAR(lxor_##bits, uint##bits##_t, (a != 0) ^ (b != 0))                                       \
    SCALAR(band_##bits, uint##bits##_t, (a) & (b))                                                 \
    SCALAR(bor_##bits, uint##bits##_t, a | b)                                                      \
    SCALAR(bxor_##bits, uint##bits##_t, a ^ b)

#define REALS(tag, type)                                                                           \
    EXTREMES(tag, type)                                                                            \
    SCALAR(sum_##tag, type, ADD(a, b))                                                             \
    SCALAR(prod_##tag, type, MULTIPLY(a, b))                                                       \
    COMPLEX_PRODUCT(prod_complex_##tag, type)

#define PAIRS(tag, value_type, index_type)                                                         \
    LOCATION(minloc_##tag, value_type, index_type, b < a)                                          \
    LOCATION(maxloc_##tag, value_type, index_type, b > a)

INTEGERS(8)
INTEGERS(16)
INTEGERS(32)
INTEGERS(64)
REALS(float, float)
REALS(double, double)
REALS(long_double, long double)
PAIRS(i16_i32, int16_t, int32_t)
PAIRS(i32_i32, int32_t, int32_t)
PAIRS(i64_i32, int64_t, int32_t)
PAIRS(i64_i64, int64_t, int64_t)
PAIRS(float_i32, float, int32_t)
PAIRS(double_i32, double, int32_t)
PAIRS(long_double_i32, long double, int32_t)
PAIRS(float_float, float, float)
PAIRS(double_double, double, double)

/* Not memcpy, whose strategy changes between C libraries. On x86 a string move writes whole cache
 * lines without first fetching them from the core that read them last. But Zen 3 and 4 move byte by
 * byte if, within their pages, the target lies just past the source. */
static void copy(void *to, const void *from, size_t bytes)
{
#ifdef __x86_64__
    size_t lead = ((uintptr_t)to - (uintptr_t)from) % 4096;
    if (bytes >= 512 && (lead == 0 || lead >= 32)) {
        __asm__ volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(bytes) : : "memory");
        return;
    }
#endif
    size_t last = bytes - HS_CACHE_LINE;
    memcpy(to, from, HS_CACHE_LINE);
    for (size_t at = HS_CACHE_LINE - (uintptr_t)to % HS_CACHE_LINE; at < last;
         at += HS_CACHE_LINE) {
        memcpy((char *)to + at, (const char *)from + at, HS_CACHE_LINE);
        __asm__ volatile(""); /* or the compiler turns the loop back into memcpy */
    }
    memcpy((char *)to + last, (const char *)from + last, HS_CACHE_LINE);
}

#define INTEGER_ROW(sign, bits)                                                                    \
    {                                                                                              \
        [HS_SUM] = sum_##bits, [HS_PROD] = prod_##bits, [HS_MIN] = min_##sign##bits,               \
        [HS_MAX] = max_##sign##bits, [HS_LAND] = land_##bits, [HS_LOR] = lor_##bits,               \
        [HS_LXOR] = lxor_##bits, [HS_BAND] = band_##bits, [HS_BOR] = bor_##bits,                   \
        [HS_BXOR] = bxor_##bits                                                                    \
    }
#define REAL_ROW(tag)                                                                              \
    {                                                                                              \
        [HS_SUM] = sum_##tag, [HS_PROD] = prod_##tag, [HS_MIN] = min_##tag, [HS_MAX] = max_##tag   \
    }
#define COMPLEX_ROW(tag)                                                                           \
    {                                                                                              \
        [HS_SUM] = sum_##tag, [HS_PROD] = prod_complex_##tag                                       \
    }
#define PAIR_ROW(tag)                                                                              \
    {                                                                                              \
        [HS_MINLOC] = minloc_##tag, [HS_MAXLOC] = maxloc_##tag                                     \
    }

#define SET_NAMED_EXPANDED(word) hs_kernels_##word
#define SET_NAMED(word) SET_NAMED_EXPANDED(word)

const hs_kernel_set SET_NAMED(HS_INSTRUCTIONS) = {
    .name = HS_QUOTE(HS_INSTRUCTIONS),
    .copy = copy,
    .reduce = {
        [HS_I8] = INTEGER_ROW(i, 8),
        [HS_I16] = INTEGER_ROW(i, 16),
        [HS_I32] = INTEGER_ROW(i, 32),
        [HS_I64] = INTEGER_ROW(i, 64),
        [HS_U8] = INTEGER_ROW(u, 8),
        [HS_U16] = INTEGER_ROW(u, 16),
        [HS_U32] = INTEGER_ROW(u, 32),
        [HS_U64] = INTEGER_ROW(u, 64),
        [HS_FLOAT] = REAL_ROW(float),
        [HS_DOUBLE] = REAL_ROW(double),
        [HS_LONG_DOUBLE] = REAL_ROW(long_double),
        [HS_COMPLEX_FLOAT] = COMPLEX_ROW(float),
        [HS_COMPLEX_DOUBLE] = COMPLEX_ROW(double),
        [HS_COMPLEX_LONG_DOUBLE] = COMPLEX_ROW(long_double),
        [HS_PAIR_I16_I32] = PAIR_ROW(i16_i32),
        [HS_PAIR_I32_I32] = PAIR_ROW(i32_i32),
        [HS_PAIR_I64_I32] = PAIR_ROW(i64_i32),
        [HS_PAIR_I64_I64] = PAIR_ROW(i64_i64),
        [HS_PAIR_FLOAT_I32] = PAIR_ROW(float_i32),
        [HS_PAIR_DOUBLE_I32] = PAIR_ROW(double_i32),
        [HS_PAIR_LONG_DOUBLE_I32] = PAIR_ROW(long_double_i32),
        [HS_PAIR_FLOAT_FLOAT] = PAIR_ROW(float_float),
        [HS_PAIR_DOUBLE_DOUBLE] = PAIR_ROW(double_double),
    }};
