/* Sums whose bits show the order that they were taken in. */
#ifndef TEST_SUMS_H
#define TEST_SUMS_H

#include "check.h"

static inline double inexact_value(int rank, size_t index)
{
    uint64_t random = mix(mix((uint64_t)rank + 1) + index);
    return (double)(int64_t)random / (double)(1 + random % 1000);
}

/* Of `count` leaves, of which the first `pairs` of all are two ranks each. */
static inline double sum_of_leaves(int first, int count, int pairs, size_t index)
{
    if (count > 1)
        return sum_of_leaves(first, count / 2, pairs, index) +
               sum_of_leaves(first + count / 2, count / 2, pairs, index);
    if (first < pairs)
        return inexact_value(2 * first, index) + inexact_value(2 * first + 1, index);
    return inexact_value(first + pairs, index);
}

/* In the order that the manual gives. */
static inline double bracketed_sum(int size, size_t index)
{
    int leaves = 1;
    while (2 * leaves <= size)
        leaves *= 2;
    return sum_of_leaves(0, leaves, size - leaves, index);
}

#endif
