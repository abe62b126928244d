#include "schedule/doubling.h"

/* As in the default bracketing, the first `pairs` leaves of a perfect tree hold two ranks each. */
static int pairs_among(int size)
{
    return size - (1 << (31 - __builtin_clz((unsigned)size)));
}

static int leaf_of(int rank, int pairs)
{
    return rank < 2 * pairs ? rank / 2 : rank - pairs;
}

static int first_of(int leaf, int pairs)
{
    return leaf < pairs ? 2 * leaf : leaf + pairs;
}

int hs_doubling_rounds(int size)
{
    return size > 1 ? 32 - __builtin_clz((unsigned)size - 1) : 0;
}

hs_join hs_join_in_round(int size, int round, int rank)
{
    int pairs = pairs_among(size);
    int level = round + (pairs == 0);
    int leaf = leaf_of(rank, pairs) >> level << level;
    int first = first_of(leaf, pairs);
    return (hs_join){first, level ? first_of(leaf + (1 << (level - 1)), pairs) : first + 1,
                     first_of(leaf + (1 << level), pairs)};
}

int hs_middle_between(int size, int lower, int higher)
{
    int pairs = pairs_among(size);
    int leaf = leaf_of(higher, pairs);
    unsigned differing = (unsigned)(leaf ^ leaf_of(lower, pairs));
    int level = differing ? 31 - __builtin_clz(differing) : 0;
    return differing ? first_of(leaf >> level << level, pairs) : higher;
}

int hs_round_of_join(int size, int middle)
{
    int pairs = pairs_among(size);
    if (middle < 2 * pairs && middle % 2)
        return 0;
    return __builtin_ctz((unsigned)leaf_of(middle, pairs)) + (pairs > 0);
}
