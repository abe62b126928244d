/* Loops whose cost may depend on what the job has done before, so each needs a job of its own. */
#include "habits.h"

#include <sys/resource.h>

#define FREED_PAIRS 64

static MPI_Comm pair = MPI_COMM_NULL;
static struct rlimit file_limit;

static bool is_first_turn(void (*at_end)(void))
{
    bool first = !at_habit_end;
    at_habit_end = at_end;
    return first;
}

/* Of rank 0 and another, or null on the rest. */
static MPI_Comm pair_with(int other)
{
    int rank = 0;
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank == 0 || rank == other ? 0 : MPI_UNDEFINED, 0, &comm);
    return comm;
}

static void use_and_free_pairs(int count)
{
    int size = 0;
    MPI_Comm pairs[FREED_PAIRS];
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    for (int i = 0; i < count; i++) {
        pairs[i] = pair_with(size - 1);
        if (pairs[i] != MPI_COMM_NULL)
            MPI_Barrier(pairs[i]);
    }
    for (int i = 0; i < count; i++)
        if (pairs[i] != MPI_COMM_NULL)
            MPI_Comm_free(&pairs[i]);
}

static void call_on_copy(const habit *h, MPI_Comm comm, bool stock)
{
    MPI_Comm copy = MPI_COMM_NULL;
    MPI_Comm_dup(comm, &copy);
    habit_calls(h, 0, copy, stock);
    CALL(Comm_free, &copy);
}

static void free_pair(void)
{
    if (pair != MPI_COMM_NULL)
        MPI_Comm_free(&pair);
}

/* Rank 0 has met the last rank, and now makes short-lived communicators with rank 1. */
void pair_after_pair(const habit *h, bool stock)
{
    if (is_first_turn(free_pair)) {
        use_and_free_pairs(1);
        pair = pair_with(1);
    }
    if (pair != MPI_COMM_NULL)
        call_on_copy(h, pair, stock);
}

void world_after_pairs(const habit *h, bool stock)
{
    if (is_first_turn(free_pair))
        use_and_free_pairs(FREED_PAIRS);
    habit_calls(h, 0, MPI_COMM_WORLD, stock);
}

static void restore_file_limit(void)
{
    setrlimit(RLIMIT_FSIZE, &file_limit);
}

/* The host has made its own by now, and no mailbox fits a file of this size. */
void no_shared_memory(const habit *h, bool stock)
{
    if (is_first_turn(restore_file_limit) && !getrlimit(RLIMIT_FSIZE, &file_limit))
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){65536, file_limit.rlim_max});
    call_on_copy(h, MPI_COMM_WORLD, stock);
}
