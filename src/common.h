/* Small helpers that every layer uses. No MPI here. */
#ifndef HS_COMMON_H
#define HS_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define HS_KIB ((size_t)1024)
#define HS_MIB (1024 * HS_KIB)
#define HS_CACHE_LINE ((size_t)64)
#define HS_LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define HS_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define HS_INLINE static inline __attribute__((always_inline))
#define HS_HIDDEN __attribute__((visibility("hidden"))) /* spares hot data a look-up */
#define HS_COLD __attribute__((cold, noinline))
#define HS_PRINTF(text, first) __attribute__((format(printf, text, first)))
#define HS_QUOTE_EXPANDED(word) #word
#define HS_QUOTE(word) HS_QUOTE_EXPANDED(word)

/* Inclusive. */
typedef struct {
    size_t low, high;
} hs_range;

static inline size_t hs_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t hs_max(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline size_t hs_divide_up(size_t value, size_t divisor)
{
    return value / divisor + (value % divisor != 0);
}

static inline size_t hs_round_up(size_t value, size_t unit)
{
    return hs_divide_up(value, unit) * unit;
}

/* As many whole units as fit, but never none. */
static inline size_t hs_whole_units(size_t bytes, size_t unit)
{
    return hs_max(bytes - bytes % unit, unit);
}

/* Spreads an MPI handle, be it a pointer or an integer, over a table of 2^bits slots. */
static inline size_t hs_hash_handle(uintptr_t handle, unsigned bits)
{
    return (size_t)(((uint64_t)handle * UINT64_C(0x9e3779b97f4a7c15)) >> (64 - bits));
}

/* FNV-1a, continued from `hash`; start with HS_HASH_SEED. */
#define HS_HASH_SEED UINT64_C(0xcbf29ce484222325)
static inline uint64_t hs_hash_bytes(uint64_t hash, const void *data, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        hash = (hash ^ ((const unsigned char *)data)[i]) * UINT64_C(0x100000001b3);
    return hash;
}

#endif
