#include "schedule/bracketing.h"

static int rank_of_leaf(int leaf, int pairs)
{
    return leaf < pairs ? 2 * leaf : leaf + pairs;
}

void hs_bracketing_default(int size, hs_merge *merges)
{
    int leaves = 1 << (31 - __builtin_clz((unsigned)size));
    int pairs = size - leaves;
    for (int leaf = 0; leaf < leaves; leaf++) {
        if (leaf < pairs)
            *merges++ = (hs_merge){2 * leaf, 2 * leaf + 1};
        for (int half = 1; leaf & half; half *= 2)
            *merges++ = (hs_merge){rank_of_leaf(leaf + 1 - 2 * half, pairs),
                                   rank_of_leaf(leaf + 1 - half, pairs)};
    }
}
