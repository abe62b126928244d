/* Every algorithm and collective against the reference, on seeded random calls. */
#include "scenarios.h"

static uint64_t seed = 1;

static void run_random(MPI_Comm comm, const hs_algorithm *algorithm, size_t most_bytes, int trials)
{
    for (hs_collective c = 0; c < DATA_COLLECTIVES; c++) {
        for (int i = 0; algorithm->run[c] && i < trials; i++) {
            test_call t = random_call(comm, c, most_bytes, seed++);
            t.root = hs_is_rooted(c) ? (i + (int)(most_bytes % 7)) % world_size : 0;
            if (t.op == OP_USER_SUM && algorithm->keeps_rank_order && seed % 2)
                t.op = OP_USER_ORDERED;
            run_call(&t, algorithm->name);
            free_call(&t);
        }
    }
}

static void check_algorithm_at_random(MPI_Comm comm, const hs_algorithm *algorithm)
{
    char rules[64];
    snprintf(rules, sizeof rules, "%s segment 1000", algorithm->name);
    CHECK(halfskip_set_algorithm(comm, rules) == MPI_SUCCESS);
    int trials = world_size + 120 / world_size / world_size; /* at least one for each root */
    run_random(comm, algorithm, 64 * (size_t)world_size, trials);
    run_random(comm, algorithm, 20000, trials / 3 + 1);
    CHECK(halfskip_set_algorithm(comm, algorithm->name) == MPI_SUCCESS);
    if (takes_large_vectors(algorithm))
        run_random(comm, algorithm, 2400000 / (size_t)(world_size + 1), 1 + 6 / world_size);
}

void test_random(void)
{
    seed += 1000000 * (uint64_t)world_size;
    for_each_algorithm(check_algorithm_at_random);
}

/* The lists hold a skip of less than half of the live blocks, which Algorithm 1 as printed loses.
 */
static void check_skips(MPI_Comm comm, const hs_algorithm *algorithm)
{
    static const char *const sequences[] = {"doubling", "linear", "sqrt", "6,4,3,2,1",
                                            "20,5,4,2,1"};
    for (int i = 0; algorithm->keeps_rank_order && i < LENGTH(sequences); i++) {
        CHECK(halfskip_set_skips(comm, sequences[i]) == MPI_SUCCESS);
        run_random(comm, algorithm, 2000, 3);
        run_random(comm, algorithm, 200000, 1);
    }
}

void test_skips(void)
{
    for_each_algorithm(check_skips);
}

/* Vectors of more than one slice. */
static void check_slices(MPI_Comm comm, const hs_algorithm *algorithm)
{
    for (hs_collective c = 0; algorithm->segmented && c < DATA_COLLECTIVES; c++) {
        test_call t = plain_call(comm, c, 2200007 / (hs_is_whole(c) ? 1 : world_size));
        t.send = t.receive = layout_of(MPI_INT);
        t.in_place = c % 2 == 0;
        t.root = hs_is_rooted(c) ? world_size - 1 : 0;
        t.cells[1] = 1100003;
        if (algorithm->run[c])
            run_call(&t, algorithm->name);
    }
}

void test_slices(void)
{
    for_each_algorithm(check_slices);
}
