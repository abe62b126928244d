/* Programs whose calls are frequent enough for trials. Each prints a digest of all of its results.
 */
#include "digest.h"
#include "hazards.h"
#include "sums.h"

#include <fenv.h>

#define LONGEST 2000

static void add_known_values(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)type;
    CHECK(*count == 1 && *(int *)in % 7 == 0 && *(int *)inout % 7 == 0);
    *(int *)inout += *(int *)in;
}

static void sum(int count, int turn)
{
    static double in[LONGEST], out[LONGEST];
    for (int i = 0; i < count; i++)
        in[i] = inexact_value(rank, (size_t)turn + (size_t)i);
    MPI_Allreduce(in, out, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    digest_add(out, (size_t)count * sizeof(double));
}

/* The arguments are the turns, and the length of the sum. */
HAZARD(solver)
{
    MPI_Op op = MPI_OP_NULL;
    MPI_Op_create(add_known_values, 1, &op);
    for (int turn = 0; turn < strtol(arguments[2], NULL, 10); turn++) {
        long number = rank + turn;
        int multiple = 7 * rank;
        double extreme = turn % 3            ? inexact_value(rank, (size_t)turn)
                         : (turn + rank) % 2 ? 0.0
                                             : -0.0;
        feclearexcept(FE_INVALID);
        sum((int)strtol(arguments[3], NULL, 10), turn);
        MPI_Allreduce(MPI_IN_PLACE, &number, 1, MPI_LONG, MPI_SUM, MPI_COMM_WORLD);
        MPI_Allreduce(MPI_IN_PLACE, &multiple, 1, MPI_INT, op, MPI_COMM_WORLD);
        MPI_Allreduce(MPI_IN_PLACE, &extreme, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
        CHECK(!fetestexcept(FE_INVALID));
        CHECK(number == size * (size - 1) / 2 + size * turn &&
              multiple == 7 * size * (size - 1) / 2);
        digest_add(&extreme, sizeof extreme);
    }
    MPI_Op_free(&op);
    digest_print("");
}

/* The argument is the turns. */
HAZARD(one_sum)
{
    for (int turn = 0; turn < strtol(arguments[2], NULL, 10); turn++)
        sum(3, turn);
    digest_print("");
}

/* Amid them is one size that comes again and again. */
HAZARD(new_sizes)
{
    for (int turn = 2; turn < LONGEST; turn++) {
        sum(turn, turn);
        sum(1, turn);
    }
    digest_print("");
}

static void move_data(int kind, MPI_Comm comm)
{
    static char in[LONGEST], out[32 * LONGEST];
    if (kind == 0)
        MPI_Barrier(comm);
    else if (kind < 3)
        MPI_Bcast(out, kind == 1 ? 8 : (int)sizeof out, MPI_CHAR, 0, comm);
    else
        MPI_Alltoall(in, 8, MPI_CHAR, out, 8, MPI_CHAR, comm);
}

/* The first sums of a communicator, after a few or many calls that only move data. */
HAZARD(first_sums)
{
    for (int kind = 0; kind < 4; kind++) {
        for (int calls = 1; calls < 100; calls *= 3) {
            MPI_Comm comm = MPI_COMM_NULL;
            MPI_Comm_dup(MPI_COMM_WORLD, &comm);
            move_data(3, comm);
            for (int i = 0; i < calls; i++)
                move_data(kind, comm);
            if (calls > 64)
                move_data(1, comm);
            for (size_t turn = 0; turn < 6; turn++) {
                double in[32];
                double out[2][32] = {{0}};
                for (size_t i = 0; i < 32; i++)
                    in[i] = inexact_value(rank, turn + i);
                MPI_Allreduce(in, out[0], 32, MPI_DOUBLE, MPI_SUM, comm);
                MPI_Reduce(in, out[1], 32, MPI_DOUBLE, MPI_SUM, 0, comm);
                digest_add(out, sizeof out);
            }
            MPI_Comm_free(&comm);
        }
    }
    digest_print("");
}

/* The root must be able to make 8 broadcasts before the others enter any, also when a trial falls
 * due. Only an allreduce may hold it. */
HAZARD(rooted)
{
    MPI_Comm other = MPI_COMM_NULL;
    MPI_Comm_dup(MPI_COMM_WORLD, &other);
    for (int turn = 0; turn < 4400; turn++) {
        int value = rank ? -1 : turn;
        if (turn > 0 && turn % 8 == 0 && rank != 0)
            PMPI_Barrier(other);
        MPI_Bcast(&value, 1, MPI_INT, 0, MPI_COMM_WORLD);
        CHECK(value == turn);
        if (turn > 8 && turn % 8 == 7 && rank == 0)
            PMPI_Barrier(other);
        for (int i = 0; turn == 3903 && i < 64; i++)
            check_sum(MPI_COMM_WORLD, turn);
    }
    MPI_Comm_free(&other);
}
