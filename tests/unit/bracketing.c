/* Trees are learnt from the sizes of the subtrees in which ranks meet. */
#include "schedule/bracketing.h"
#include "check.h"

#define LARGEST 256

static int meetings[LARGEST][LARGEST];
static int questions;

static int answer(void *context, int lower, int higher)
{
    (void)context;
    CHECK(lower < higher);
    questions++;
    return meetings[lower][higher];
}

/* Plays the merges, to tabulate where every pair meets or else to compare with that table. */
static bool play(int size, const hs_merge *merges, bool tabulates)
{
    int subtree_of[LARGEST];
    bool same = true;
    for (int rank = 0; rank < size; rank++)
        subtree_of[rank] = rank;
    for (const hs_merge *m = merges; m < merges + size - 1; m++) {
        int members[2][LARGEST];
        int counts[2] = {0, 0};
        CHECK(m->left < m->right && subtree_of[m->left] == m->left &&
              subtree_of[m->right] == m->right);
        for (int rank = 0; rank < size; rank++) {
            int side = subtree_of[rank] == m->right;
            if (side || subtree_of[rank] == m->left) {
                members[side][counts[side]++] = rank;
                subtree_of[rank] = m->left;
            }
        }
        for (int i = 0; i < counts[0] * counts[1]; i++) {
            int a = members[0][i % counts[0]];
            int b = members[1][i / counts[0]];
            if (tabulates)
                meetings[a][b] = meetings[b][a] = counts[0] + counts[1];
            same &= meetings[a][b] == counts[0] + counts[1];
        }
    }
    return same;
}

static void check_learnt(int size, const hs_merge *tree, bool assumes_ranges)
{
    hs_merge learnt[LARGEST];
    int scratch[2 * LARGEST];
    play(size, tree, true);
    questions = 0;
    CHECK(hs_bracketing_learn(size, answer, NULL, assumes_ranges, learnt, scratch));
    CHECK(play(size, learnt, false));
    CHECK(!assumes_ranges || questions == size - 1);
    CHECK(hs_bracketing_digest(size, learnt, scratch) == hs_bracketing_digest(size, tree, scratch));
}

static void draw_tree(int size, bool of_ranges, uint64_t *seed, hs_merge *tree)
{
    int names[LARGEST];
    for (int rank = 0; rank < size; rank++)
        names[rank] = rank;
    for (int count = size; count > 1; count--) {
        int right = 1 + random_below(seed, count - 1);
        *tree++ =
            (hs_merge){names[of_ranges ? right - 1 : random_below(seed, right)], names[right]};
        memmove(names + right, names + right + 1, (size_t)(count - 1 - right) * sizeof *names);
    }
}

/* Each rank adds its `children` in turn, as in MPICH 5. */
static void check_heap(int size, int children)
{
    hs_merge tree[LARGEST];
    hs_merge *next = tree;
    for (int rank = size - 1; rank >= 0; rank--)
        for (int child = rank * children + 1; child <= (rank + 1) * children && child < size;)
            *next++ = (hs_merge){rank, child++};
    check_learnt(size, tree, false);
    CHECK_THAT(questions <= size * ceil_log2(size), "%d questions on %d ranks", questions, size);
}

static void check_random_trees(int size, uint64_t *seed)
{
    hs_merge trees[2][LARGEST];
    int scratch[2 * LARGEST];
    draw_tree(size, true, seed, trees[0]);
    check_learnt(size, trees[0], true);
    draw_tree(size, false, seed, trees[1]);
    check_learnt(size, trees[1], false);
    CHECK(play(size, trees[0], false) == (hs_bracketing_digest(size, trees[0], scratch) ==
                                          hs_bracketing_digest(size, trees[1], scratch)));
}

static bool passes_for_default(int size, const hs_merge *tree)
{
    hs_merge known[LARGEST];
    int scratch[2 * LARGEST];
    bool passes = true;
    hs_bracketing_default(size, known);
    for (int number = 0; number < 2 * ceil_log2(size); number++) {
        float values[LARGEST] = {0};
        hs_probe probe = {0, 0};
        for (int rank = 0; rank < size; rank++)
            values[rank] =
                (float)(probe = hs_bracketing_probe(size, known, number, rank, scratch)).value;
        for (const hs_merge *m = tree; m < tree + size - 1; m++)
            values[m->left] += values[m->right];
        passes &= values[0] == probe.sum;
    }
    return passes;
}

/* The check must notice any tree that is one rotation from the default, and any random one. */
static void check_known_tree(int size, uint64_t *seed)
{
    hs_merge tree[LARGEST];
    hs_bracketing_default(size, tree);
    CHECK(passes_for_default(size, tree));
    play(size, tree, true);
    for (int i = 0; i + 2 < size; i++) {
        hs_merge inner = tree[i];
        hs_merge outer = tree[i + 1];
        if (outer.right != inner.left)
            continue;
        tree[i] = outer; /* a + (b + c) becomes (a + b) + c */
        tree[i + 1] = (hs_merge){outer.left, inner.right};
        CHECK_THAT(!passes_for_default(size, tree), "merge %d of %d", i, size);
        tree[i] = inner;
        tree[i + 1] = outer;
    }
    for (int i = 0; i < 4; i++) {
        draw_tree(size, i % 2, seed, tree);
        CHECK(passes_for_default(size, tree) == play(size, tree, false));
    }
}

/* Answers that belong to no tree give a failure or some tree, but never broken merges. */
static void check_nonsense(int size, uint64_t *seed)
{
    hs_merge learnt[LARGEST];
    int scratch[2 * LARGEST];
    for (int i = 0; i < size * size; i++)
        meetings[i / size][i % size] = random_below(seed, size + 2);
    for (int assumes_ranges = 0; assumes_ranges < 2; assumes_ranges++)
        if (hs_bracketing_learn(size, answer, NULL, assumes_ranges, learnt, scratch))
            play(size, learnt, false);
    meetings[0][1] = 0;
    CHECK(!hs_bracketing_learn(size, answer, NULL, size % 2, learnt, scratch));
}

int main(void)
{
    uint64_t seed = 1;
    for (int size = 2; size <= LARGEST; size++) {
        hs_merge tree[LARGEST];
        hs_bracketing_default(size, tree);
        check_learnt(size, tree, true);
        if (size <= 70 || size == 129)
            check_known_tree(size, &seed);
        check_heap(size, 2);
        check_heap(size, 4);
        for (int i = 0; i < 1 + 2000 / size / size; i++) {
            check_random_trees(size, &seed);
            check_nonsense(size, &seed);
        }
    }
    return 0;
}
