/* Assertions that stay in optimised builds, and seeded random numbers. */
#ifndef TEST_CHECK_H
#define TEST_CHECK_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LENGTH(array) ((int)(sizeof(array) / sizeof((array)[0])))

#define CHECK_THAT(condition, ...)                                                                 \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: failed: ", __FILE__, __LINE__);                                \
            fprintf(stderr, __VA_ARGS__);                                                          \
            fputc('\n', stderr);                                                                   \
            _Exit(1);                                                                              \
        }                                                                                          \
    } while (0)
#define CHECK(condition) CHECK_THAT(condition, "%s", #condition)

static inline uint64_t mix(uint64_t x)
{
    x = (x ^ x >> 30) * UINT64_C(0xbf58476d1ce4e5b9) + 1;
    x = (x ^ x >> 27) * UINT64_C(0x94d049bb133111eb);
    return x ^ x >> 31;
}

static inline int random_below(uint64_t *state, int limit)
{
    *state += UINT64_C(0x9e3779b97f4a7c15);
    return (int)(mix(*state) % (uint64_t)limit);
}

static inline void *zeroed(size_t bytes)
{
    void *memory = calloc(bytes + 1, 1);
    CHECK(memory);
    return memory;
}

static inline int ceil_log2(int value)
{
    int log = 0;
    while (1 << log < value)
        log++;
    return log;
}

#endif
