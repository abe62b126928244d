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

/* The number of ranks in the smallest subtree that holds both, or 0 if there is no answer. */
typedef int (*hs_meeting_size)(void *context, int lower, int higher);

/* False if the answers fit no tree. Assuming that all subtrees are ranges of ranks takes p - 1
 * questions, and gives a wrong tree or none if they are not. Otherwise a bushy tree takes about
 * p log p. `scratch` has room for twice `size`, here and below. */
bool hs_bracketing_learn(int size, hs_meeting_size ask, void *context, bool assumes_ranges,
                         hs_merge *merges, int *scratch);

/* Checks a tree of height h in 2 h sums. In each, the two sides of every other merge of one height
 * give huge values that cancel, so that exactly the small values of those subtrees are lost. */
#define HS_HUGE_VALUE 0x1p100 /* absorbs any sum of small ones, even as a float */

typedef struct {
    double value, sum; /* that this rank gives, and that the tree makes of all */
} hs_probe;

hs_probe hs_bracketing_probe(int size, const hs_merge *merges, int number, int rank, int *scratch);

/* The same for all lists of merges that describe one tree. */
uint64_t hs_bracketing_digest(int size, const hs_merge *merges, int *scratch);

#endif
