#include "test_call.h"

static void draw_predefined(test_call *t, uint64_t *shared)
{
    bool suits = false;
    while (!suits) {
        t->op = (reference_op)random_below(shared, OP_MAXLOC + 1);
        suits = predefined_layout(random_below(shared, 64), &t->receive) &&
                op_is_defined(t->receive.format, t->op) &&
                !(t->receive.lacks_logic && t->op >= OP_LAND && t->op <= OP_LXOR);
    }
    t->send = t->receive;
}

/* Sizes are spread evenly over their orders of magnitude, and blocks may be very unequal. */
static void draw_counts(test_call *t, int size, size_t most_cells, int group, uint64_t *shared)
{
    int most = (int)(most_cells / (size_t)group / (size_t)(hs_is_whole(t->collective) ? 1 : size));
    most >>= random_below(shared, 2) ? 0 : random_below(shared, ceil_log2(most + 1) + 1);
    t->group = group;
    int style =
        hs_has_counts(t->collective) || hs_is_uneven(t->collective) ? random_below(shared, 4) : 0;
    int heavy = random_below(shared, size);
    for (int rank = 0; rank < size; rank++) {
        int groups = random_below(shared, most + 1);
        if (style == 1)
            groups = rank == heavy ? groups * size : 0;
        else if (style == 2)
            groups = rank == heavy ? groups * (size - 1) : groups / size * random_below(shared, 2);
        t->cells[rank] = groups * group;
    }
}

static layout draw_derived(int cells, uint64_t *own)
{
    return derived_layout((layout_kind)(1 + random_below(own, LAYOUT_KINDS - 1)), cells);
}

/* Data that is only moved may also be plain cells, or one element for a whole block. */
static layout draw_for_moving(const test_call *t, int group, uint64_t *own)
{
    int style = random_below(own, 3);
    bool one_element = style == 1 && t->cells[0] > 0 && t->collective != HS_ALLGATHERV &&
                       !hs_is_uneven(t->collective);
    return style == 0 ? layout_of(MPI_UINT32_T)
                      : draw_derived(one_element ? t->cells[0] : group, own);
}

test_call random_call(MPI_Comm comm, hs_collective collective, size_t most_bytes, uint64_t seed)
{
    int rank = 0;
    int size = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &size);
    uint64_t shared = mix(seed);
    uint64_t own = mix(shared + (uint64_t)rank + 1);
    test_call t = {.comm = comm, .collective = collective, .seed = seed};
    t.root = hs_is_rooted(collective) ? random_below(&shared, size) : 0;
    t.in_place = random_below(&shared, 3) == 0;
    t.through_api = random_below(&shared, 4) == 0;
    if (random_below(&shared, 5) < 3) {
        draw_predefined(&t, &shared);
        draw_counts(&t, size, most_bytes / cell_bytes(t.receive.format), 1, &shared);
        return t;
    }
    int group = 1 + random_below(&shared, 7);
    draw_counts(&t, size, most_bytes / 4, group, &shared);
    t.op = hs_is_reduction(collective) ? OP_USER_SUM : OP_SUM;
    t.send =
        hs_is_reduction(collective) ? layout_of(MPI_UINT32_T) : draw_for_moving(&t, group, &own);
    t.receive =
        hs_is_reduction(collective) ? draw_derived(group, &own) : draw_for_moving(&t, group, &own);
    return t;
}

void free_call(test_call *t)
{
    free_layout(&t->send);
    free_layout(&t->receive);
}
