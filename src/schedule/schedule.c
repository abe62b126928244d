#include "schedule/schedule.h"

const hs_skips hs_halving_skips = {.kind = HS_SKIPS_HALVING};
const hs_skips hs_linear_skips = {.kind = HS_SKIPS_LINEAR};

static int power_of_two_below(int value)
{
    int power = 1;
    while (power < value - power)
        power *= 2;
    return power;
}

static int square_root_up(int value)
{
    int root = 1;
    while ((int64_t)root * root < value)
        root++;
    return root;
}

static int listed_skip_below(const hs_skips *skips, int limit)
{
    int i = 0;
    while (i < skips->count - 1 && skips->list[i] >= limit)
        i++;
    return skips->list[i];
}

static int next_skip(const hs_skips *skips, int size, int live, int previous)
{
    int half = live - live / 2;
    switch (skips->kind) {
    case HS_SKIPS_DOUBLING:
        return power_of_two_below(live);
    case HS_SKIPS_LINEAR:
        return live - 1;
    case HS_SKIPS_SQRT: {
        int step = square_root_up(size);
        return live - step > step ? live - step : half;
    }
    case HS_SKIPS_LIST:
        return listed_skip_below(skips, live < previous ? live : previous);
    default:
        return half;
    }
}

int hs_skips_unreachable(const hs_skips *skips, int size)
{
    if (skips->kind != HS_SKIPS_LIST)
        return 0;
    int64_t reached = 0; /* every distance up to this one is a sum of the skips seen */
    for (int i = skips->count - 1; i >= 0 && skips->list[i] <= reached + 1; i--)
        reached += skips->list[i];
    return reached + 1 < size ? (int)(reached + 1) : 0;
}

int hs_schedule_build(const hs_skips *skips, int size, hs_round *rounds)
{
    int count = 0;
    for (int live = size, skip = size; live > 1; live = rounds[count++].kept) {
        skip = next_skip(skips, size, live, skip);
        rounds[count] = (hs_round){skip, skip > live - skip ? skip : live - skip, live};
    }
    return count;
}
