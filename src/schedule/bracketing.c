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

/* A merge waits on the stack until its right-hand subtree is complete. */
bool hs_bracketing_from_sizes(int size, const int *sizes, hs_merge *merges, int *scratch)
{
    int *starts = scratch; /* of the subtrees so far, from left to right */
    int count = 0;
    int merged = 0;
    for (int rank = 0; rank < size; rank++) {
        starts[count++] = rank;
        while (count > 1 && sizes[starts[count - 1] - 1] == rank + 1 - starts[count - 2]) {
            count--;
            merges[merged++] = (hs_merge){starts[count - 1], starts[count]};
        }
    }
    return merged == size - 1;
}

bool hs_bracketing_has_sizes(int size, const int *sizes, const hs_merge *merges, int *scratch)
{
    for (int rank = 0; rank < size; rank++)
        scratch[rank] = 1;
    for (const hs_merge *m = merges; m < merges + size - 1; m++)
        if ((scratch[m->left] += scratch[m->right]) != sizes[m->right - 1])
            return false;
    return true;
}
