/* Programs whose calls are frequent enough for trials. Each prints a digest of all of its results.
 */
#include "digest.h"
#include "hazards.h"
#include "sums.h"

#include <fenv.h>
#include <pthread.h>
#include <time.h>
#include <unistd.h>

#define LONGEST 2000

static void add_known_values(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)type;
    CHECK(*count == 1 && *(int *)in % 7 == 0 && *(int *)inout % 7 == 0);
    *(int *)inout += *(int *)in;
}

static void sum_on(MPI_Comm comm, int count, int turn)
{
    static double in[LONGEST], out[LONGEST];
    for (int i = 0; i < count; i++)
        in[i] = inexact_value(rank, (size_t)turn + (size_t)i);
    MPI_Allreduce(in, out, count, MPI_DOUBLE, MPI_SUM, comm);
    digest_add(out, (size_t)count * sizeof(double));
}

static void sum(int count, int turn)
{
    sum_on(MPI_COMM_WORLD, count, turn);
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

/* It claims to commute, as BLACS's do, but tells every order from every other. */
static void mix_in_order(void *in, void *inout, int *count, MPI_Datatype *type)
{
    int bytes = 0;
    MPI_Type_size(*type, &bytes);
    for (size_t i = 0; i < (size_t)*count * (size_t)bytes / sizeof(uint32_t); i++)
        ((uint32_t *)inout)[i] =
            (uint32_t)mix(mix(((uint32_t *)in)[i] + i) + ((uint32_t *)inout)[i]);
}

/* The operator takes its elements for one record, which hosts pass whole at this size. */
HAZARD(long_record)
{
    MPI_Op op = MPI_OP_NULL;
    MPI_Op_create(mix_in_order, 1, &op);
    for (uint32_t turn = 0; turn < 2000; turn++) {
        uint32_t values[600] = {turn, (uint32_t)rank};
        MPI_Allreduce(MPI_IN_PLACE, values, LENGTH(values), MPI_UINT32_T, op, MPI_COMM_WORLD);
        digest_add(values, sizeof values);
    }
    digest_print("");
}

/* One size in bytes, as many elements or as few. Hosts may take a ring only for the first. */
HAZARD(users_operator)
{
    MPI_Datatype types[2];
    for (int i = 0; i < 2; i++) {
        MPI_Type_contiguous(1 + 3 * i, MPI_UINT32_T, &types[i]);
        MPI_Type_commit(&types[i]);
    }
    for (int turn = 0; turn < 3000; turn++) {
        uint32_t values[8];
        MPI_Op op = MPI_OP_NULL;
        for (int i = 0; i < LENGTH(values); i++)
            values[i] = (uint32_t)mix(mix((uint64_t)rank) + (uint64_t)i + 8 * (uint64_t)turn);
        MPI_Op_create(mix_in_order, turn % 100 != 98, &op);
        MPI_Allreduce(MPI_IN_PLACE, values, turn % 2 ? 8 : 2, types[turn % 2 == 0], op,
                      MPI_COMM_WORLD);
        MPI_Op_free(&op);
        digest_add(values, sizeof values);
    }
    digest_print("");
}

/* A hundred sums of each of a few sizes, on halves of the job if there is an argument. */
HAZARD(few_sums)
{
    MPI_Comm comm = MPI_COMM_WORLD;
    MPI_Barrier(comm);
    if (arguments[2])
        MPI_Comm_split(MPI_COMM_WORLD, rank % 2, 0, &comm);
    for (int count = 1; count <= 7; count += 3)
        for (int turn = 0; turn < 100; turn++)
            sum_on(comm, count, turn);
    digest_print("");
}

typedef struct {
    MPI_Comm comm;
    pthread_t thread;
    double results[3000];
} worker;

static void *work(void *argument)
{
    worker *w = argument;
    for (int turn = 0; turn < LENGTH(w->results); turn++) {
        double value = inexact_value(rank, (size_t)turn);
        MPI_Allreduce(&value, &w->results[turn], 1, MPI_DOUBLE, MPI_SUM, w->comm);
    }
    return NULL;
}

/* The threads' communicators are alike, and so share what is learnt. */
THREADED_HAZARD(sums_in_threads)
{
    static worker workers[3];
    for (worker *w = workers; w < workers + LENGTH(workers); w++)
        MPI_Comm_dup(MPI_COMM_WORLD, &w->comm);
    for (worker *w = workers; w < workers + LENGTH(workers); w++)
        CHECK(pthread_create(&w->thread, NULL, work, w) == 0);
    for (worker *w = workers; w < workers + LENGTH(workers); w++) {
        pthread_join(w->thread, NULL);
        digest_add(w->results, sizeof w->results);
        MPI_Comm_free(&w->comm);
    }
    digest_print("");
}

/* Each of these is too short-lived to earn a trial by itself. */
HAZARD(successors)
{
    for (int life = 0; life < 30; life++) {
        MPI_Comm comm = MPI_COMM_NULL;
        MPI_Comm_dup(MPI_COMM_WORLD, &comm);
        for (int turn = 0; turn < 400; turn++)
            sum_on(comm, 1, turn);
        MPI_Comm_free(&comm);
    }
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

HAZARD(exact_sums)
{
    int raised = 0;
    /* UCX raises it by itself, to size the pool for the first message that comes early. */
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Isend(&rank, 1, MPI_INT, 1 - rank, 0, MPI_COMM_WORLD, &request);
    MPI_Probe(1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Recv(&(int){0}, 1, MPI_INT, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    for (int turn = 0; turn < 3000; turn++) {
        int value = 1;
        if (rank == 1 && turn % 500 == 499) /* a long wait looks at the clock */
            nanosleep(&(struct timespec){.tv_nsec = 20000000}, NULL);
        feclearexcept(FE_INEXACT);
        MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
        raised += turn > 0 && fetestexcept(FE_INEXACT);
    }
    CHECK_THAT(raised == 0, "%d sums of integers were inexact", raised);
}

/* Their scratch just fits the cap. The first sum of each may have a trial. */
HAZARD(long_sums_on_many)
{
    static double in[1 << 21], out[1 << 21];
    for (size_t i = 0; i < 1 << 21; i++)
        in[i] = inexact_value(rank, i);
    for (int i = 0; i < 7; i++) {
        MPI_Comm comm = MPI_COMM_NULL;
        MPI_Comm_dup(MPI_COMM_WORLD, &comm);
        MPI_Allreduce(in, out, LENGTH(in), MPI_DOUBLE, MPI_SUM, comm);
    }
}

HAZARD(sleeps_at_end)
{
    check_sum(MPI_COMM_SELF, 0);
    sleep(2);
}

HAZARD(sleeps_between_sums)
{
    for (int turn = 0; turn < 50; turn++) {
        if (rank == 1 && turn % 10 == 9)
            usleep(400000);
        check_sum(MPI_COMM_WORLD, turn);
    }
}
