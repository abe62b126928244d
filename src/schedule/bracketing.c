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

/* The ranks lie so that every subtree found so far is a run of places, with its lowest rank first.
 * Asking where that rank meets the others cuts the run into the subtrees that it takes in turn. */
typedef struct {
    int *ranks;
    int *ends; /* by place: where the smallest run that is known to hold it ends */
} arrangement;

/* Keeps the places after `first` sorted by their ends, and ranks with equal ends in order. */
static void settle(const arrangement *a, int first, int place, int end)
{
    int rank = a->ranks[place];
    for (; place > first + 1 && a->ends[place - 1] > end; place--) {
        a->ranks[place] = a->ranks[place - 1];
        a->ends[place] = a->ends[place - 1];
    }
    a->ranks[place] = rank;
    a->ends[place] = end;
}

/* From the top down, so the merges are written from the last to the first. */
bool hs_bracketing_learn(int size, hs_meeting_size ask, void *context, bool assumes_ranges,
                         hs_merge *merges, int *scratch)
{
    arrangement a = {scratch, scratch + size};
    merges += size - 1;
    for (int rank = 0; rank < size; rank++) {
        a.ranks[rank] = rank;
        a.ends[rank] = size;
    }
    for (int first = 0; first < size; first++) {
        int last = a.ends[first] - 1;
        int end = 0;
        for (int place = first + 1; place <= last; place++) {
            if (!assumes_ranges || place >= end)
                end = first + ask(context, a.ranks[first], a.ranks[place]);
            if (end <= first + 1)
                return false;
            settle(&a, first, place, end);
        }
        for (int place = last; place > first; place--) {
            bool ends_run = place == last || a.ends[place + 1] != a.ends[place];
            if (ends_run && a.ends[place] != place + 1)
                return false;
            if (place == first + 1 || a.ends[place - 1] != a.ends[place])
                *--merges = (hs_merge){a.ranks[first], a.ranks[place]};
        }
    }
    return true;
}

/* Unequal, so that the sum tells which ranks were lost, and not only how many. */
static int small_value(int rank, int number)
{
    return 1 +
           (int)hs_hash_handle(
               (uintptr_t)hs_hash_handle((uintptr_t)rank + 1, 32) * (2 * (uintptr_t)number + 1), 3);
}

hs_probe hs_bracketing_probe(int size, const hs_merge *merges, int number, int rank, int *scratch)
{
    int *sums = scratch;
    int *heights = scratch + size;
    hs_probe probe = {small_value(rank, number), 0};
    for (int other = 0; other < size; other++) {
        sums[other] = small_value(other, number);
        heights[other] = 0;
    }
    int seen = 0;
    for (const hs_merge *m = merges; m < merges + size - 1; m++) {
        int height = heights[m->left] > heights[m->right] ? heights[m->left] : heights[m->right];
        bool cancels = height == number / 2 && seen++ % 2 == number % 2;
        heights[m->left] = height + 1;
        sums[m->left] = cancels ? 0 : sums[m->left] + sums[m->right];
        if (cancels && (rank == m->left || rank == m->right))
            probe.value = rank == m->left ? HS_HUGE_VALUE : -HS_HUGE_VALUE;
    }
    probe.sum = sums[0];
    return probe;
}

uint64_t hs_bracketing_digest(int size, const hs_merge *merges, int *scratch)
{
    int *sizes = scratch;
    int *joins = scratch + size; /* by the right-hand subtree */
    for (int rank = 0; rank < size; rank++)
        sizes[rank] = joins[rank] = 1;
    for (const hs_merge *m = merges; m < merges + size - 1; m++) {
        sizes[m->right] = sizes[m->left] += sizes[m->right];
        joins[m->right] = m->left;
    }
    return hs_hash_bytes(HS_HASH_SEED, scratch, 2 * (size_t)size * sizeof *scratch);
}
