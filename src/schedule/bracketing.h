/* The order of a reduction: a binary tree over ranks, apart from who does the additions.
 *
 * A subtree goes by the name of its lowest rank, and a merge is x[left] = x[left] op x[right]. So p
 * - 1 merges, children before parents, describe any tree, and leave the result in x[0]. Whoever
 * holds all ranks of a subtree can do its merges, and the bits do not depend on who did.
 *
 * For p = 6 the default is ((0 + 1) + (2 + 3)) + (4 + 5): 0+1, 2+3, 0+2, 4+5, 0+4. */
#ifndef HS_BRACKETING_H
#define HS_BRACKETING_H

#include "common.h"

typedef struct {
    int left, right;
} hs_merge;

/* The tree of recursive doubling: with r ranks beyond the largest power of two, the first 2 r pair
 * up, and a perfect tree follows. */
void hs_bracketing_default(int size, hs_merge *merges);

/* The tree in which ranks i and i + 1 first meet in a subtree of sizes[i] ranks, if there is one
 * whose subtrees are all ranges of ranks. `scratch` has room for `size`. */
bool hs_bracketing_from_sizes(int size, const int *sizes, hs_merge *merges, int *scratch);

/* Whether `merges`, whose subtrees are ranges, have these sizes. `scratch` has room for `size`. */
bool hs_bracketing_has_sizes(int size, const int *sizes, const hs_merge *merges, int *scratch);

#endif
