/* The tables that are searched for each call of a new size. */
#include "check.h"
#include "job/budget.h"
#include "learning/notes.h"

#define CLASSES 5000

static hs_class sum_of(uint32_t doubles)
{
    return (hs_class){8 * doubles, HS_ALLREDUCE, HS_DOUBLE, HS_SUM, true};
}

static const hs_ruling *rule_on(hs_ruling **tree, hs_class c)
{
    hs_ruling *ruling = hs_budget_allocate(sizeof *ruling);
    CHECK(ruling);
    *ruling = (hs_ruling){.of = c, .bytes = sizeof *ruling};
    hs_rulings_add(tree, ruling);
    return ruling;
}

static size_t depth_of(const hs_ruling *tree)
{
    return tree ? 1 + hs_max(depth_of(tree->branches[0]), depth_of(tree->branches[1])) : 0;
}

static size_t count_of(const hs_ruling *tree)
{
    return tree ? 1 + count_of(tree->branches[0]) + count_of(tree->branches[1]) : 0;
}

static void check_rulings(void)
{
    static const hs_ruling *latest[CLASSES];
    hs_ruling *tree = NULL;
    size_t made = 0;
    for (uint32_t step = 2; step <= 3; step++) /* so that some are overruled, and some have none */
        for (uint32_t i = 0; i < CLASSES; i += step, made++)
            latest[i] = rule_on(&tree, sum_of(i));
    for (uint32_t i = 0; i < CLASSES; i++)
        CHECK(hs_ruling_on(tree, sum_of(i)) == latest[i]);
    CHECK(count_of(tree) == made);
    CHECK_THAT(depth_of(tree) <= 20, "%zu levels", depth_of(tree));
    hs_rulings_free(tree);
}

static void check_notes(void)
{
    hs_notes notes = {0};
    for (uint32_t i = 0; i < CLASSES; i++) {
        hs_note *made = hs_note_on(&notes, sum_of(i));
        CHECK(made ? hs_class_is(made->of, sum_of(i)) : i >= HS_MOST_NOTES);
        for (hs_note *note = notes.list; note < notes.list + notes.count; note++)
            CHECK(hs_note_on(&notes, note->of) == note);
    }
    CHECK(notes.count == HS_MOST_NOTES && notes.has_replaced);
    hs_notes_free(&notes);
}

int main(void)
{
    check_rulings();
    check_notes();
    return 0;
}
