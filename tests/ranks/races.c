/* Seeded calls and delays on 2 to 256 ranks, for ThreadSanitizer. */
#include "machine.h"

#include <unistd.h>

static int calls;
static size_t longest; /* doubles in a vector */
static bool has_heap;  /* for its tree, as a trial may learn from the host */

static double sum_of_heap(int rank, int size, size_t index)
{
    double sum = inexact_value(rank, index);
    for (int child = 4 * rank + 1; child <= 4 * rank + 4 && child < size; child++)
        sum += sum_of_heap(child, size, index);
    return sum;
}

static void adopt_heap(hs_comm *comm)
{
    hs_merge *next = comm->tables.bracketing;
    for (int rank = comm->size - 1; rank >= 0; rank--)
        for (int child = 4 * rank + 1; child <= 4 * rank + 4 && child < comm->size; child++)
            *next++ = (hs_merge){rank, child};
}

static double expected(hs_collective collective, int size, size_t block, int root, size_t i,
                       size_t turn)
{
    size_t own_start = hs_is_whole(collective) ? 0 : (size_t)own_rank * block;
    if (hs_is_reduction(collective))
        return has_heap ? sum_of_heap(0, size, turn + own_start + i)
                        : bracketed_sum(size, turn + own_start + i);
    if (collective == HS_BCAST || collective == HS_SCATTER)
        return inexact_value(root, turn + own_start + i);
    return inexact_value((int)(i / block),
                         turn + (collective == HS_ALLTOALL ? own_start : 0) + i % block);
}

static void check_call(hs_comm *comm, hs_collective c, size_t block, int root, size_t turn)
{
    size_t total = hs_is_whole(c) ? block : block * (size_t)comm->size;
    size_t given = hs_collects(c) ? block : total;
    size_t got = hs_collects(c) || c == HS_ALLTOALL ? total : block;
    double *in = zeroed(given * sizeof(double));
    double *out = zeroed(got * sizeof(double));
    for (size_t i = 0; i < given; i++)
        (c == HS_BCAST ? out : in)[i] = inexact_value(own_rank, turn + i);
    call_shared(comm, c, in, out, block, root);
    if ((c == HS_REDUCE || c == HS_GATHER) && root != own_rank)
        got = 0;
    for (size_t i = 0; i < got; i += 1 + got / 16)
        CHECK_THAT(out[i] == expected(c, comm->size, block, root, i, turn),
                   "%s of %zu on rank %d of %d", hs_collective_names[c], block, own_rank,
                   comm->size);
    free(in);
    free(out);
}

/* Without the barrier, ThreadSanitizer would report these plain accesses. */
static void check_barrier(hs_comm *comm, int turn)
{
    static int turns[MOST_THREADS];
    turns[own_rank] = turn;
    call_shared(comm, HS_BARRIER, NULL, NULL, 0, 0);
    CHECK(turns[(own_rank + turn) % comm->size] == turn);
    call_shared(comm, HS_BARRIER, NULL, NULL, 0, 0);
}

static void make_calls(hs_comm *comm)
{
    static const hs_collective kinds[] = {HS_ALLREDUCE, HS_REDUCE_SCATTER_BLOCK,
                                          HS_REDUCE,    HS_ALLGATHER,
                                          HS_BCAST,     HS_ALLTOALL,
                                          HS_GATHER,    HS_SCATTER};
    uint64_t shared = (uint64_t)comm->size;
    uint64_t own = mix(shared + (uint64_t)own_rank);
    if (has_heap)
        adopt_heap(comm);
    for (int turn = 0; turn < calls; turn++) {
        hs_collective c = kinds[turn % LENGTH(kinds)];
        size_t total = longest >> random_below(&shared, 2) * random_below(&shared, 17);
        size_t block = hs_max(hs_is_whole(c) ? total : total / (size_t)comm->size, 1);
        int root = hs_is_rooted(c) ? random_below(&shared, comm->size) : 0;
        int repeats =
            hs_is_rooted(c) && total < 64 && comm->size < 32 ? HS_FLAGS + 20 : 1; /* to run ahead */
        for (int i = 0; i < repeats; i++) {
            if (random_below(&own, 4 * comm->size) == 0)
                usleep((unsigned)random_below(&own, 500));
            comm->team.crowded = random_below(&own, 2); /* which changes where a rank looks */
            check_call(comm, c, block, root, (size_t)turn + (size_t)i);
        }
        if (turn % 5 == 0)
            check_barrier(comm, turn);
    }
}

int main(void)
{
    static const machine machines[] = {{2, 1, 2, false},  {3, 1, 1, false},   {7, 2, 2, true},
                                       {9, 1, 8, false},  {13, 2, 3, true},   {24, 2, 6, false},
                                       {50, 2, 12, true}, {64, 1, 64, false}, {256, 16, 8, false}};
    for (int i = 0; i < LENGTH(machines); i++) {
        calls = machines[i].ranks > 64 ? 8 : machines[i].ranks > 13 ? 16 : 80;
        longest = machines[i].ranks > 64 ? 2048 : 70000;
        has_heap = false;
        run_on(&machines[i], make_calls);
        has_heap = true;
        calls = machines[i].ranks > 64 ? 1 : 9; /* of which the first and last are allreduces */
        run_on(&machines[i], make_calls);
    }
    return 0;
}
