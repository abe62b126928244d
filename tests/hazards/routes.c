/* Programs whose ranks differ in ways that must not show in their routes, or in when they hold a
 * trial. */
#include "hazards.h"

#include <pthread.h>

#define MOST_RANKS 8
#define TURNS 5000 /* enough for any class to have its trial */

typedef enum { GATHER, BCAST, REDUCE, ALLREDUCE, ALLGATHER, COLLECTIVES } collective;
typedef enum { NO_FAULT, BAD_ROOT, BAD_COUNT, UNCOMMITTED_TYPE, NULL_OPERATOR, FAULTS } fault;

typedef struct {
    MPI_Comm comm;
    collective call;
    MPI_Datatype type; /* which holds one integer */
} series;

/* Rank 0 has a name of its own for an integer. */
static series open_series(collective call)
{
    series s = {MPI_COMM_NULL, call, MPI_INT};
    CHECK(size <= MOST_RANKS);
    MPI_Comm_dup(MPI_COMM_WORLD, &s.comm);
    MPI_Comm_set_errhandler(s.comm, MPI_ERRORS_RETURN);
    if (rank == 0 && call != REDUCE && call != ALLREDUCE) {
        MPI_Type_contiguous(1, MPI_INT, &s.type);
        MPI_Type_commit(&s.type);
    }
    return s;
}

static void close_series(series *s)
{
    if (s->type != MPI_INT)
        MPI_Type_free(&s->type);
    MPI_Comm_free(&s->comm);
}

static int call_with(const series *s, fault f, int own, int *all)
{
    int root = f == BAD_ROOT ? size : 0;
    int count = f == BAD_COUNT ? -1 : 1;
    MPI_Op op = f == NULL_OPERATOR ? MPI_OP_NULL : MPI_MAX;
    MPI_Datatype type = s->type;
    if (f == UNCOMMITTED_TYPE)
        MPI_Type_vector(1, 1, 2, MPI_INT, &type);
    all[0] = own;
    int error = s->call == GATHER   ? MPI_Gather(&own, count, type, all, count, type, root, s->comm)
                : s->call == BCAST  ? MPI_Bcast(all, count, type, root, s->comm)
                : s->call == REDUCE ? MPI_Reduce(&own, all, count, type, op, root, s->comm)
                : s->call == ALLREDUCE
                    ? MPI_Allreduce(&own, all, count, type, op, s->comm)
                    : MPI_Allgather(&own, count, type, all, count, type, s->comm);
    if (f == UNCOMMITTED_TYPE)
        MPI_Type_free(&type);
    return error;
}

static void call_rightly(const series *s, int turn)
{
    int all[MOST_RANKS] = {0};
    CHECK(call_with(s, NO_FAULT, turn + rank, all) == MPI_SUCCESS);
    if (s->call == BCAST)
        CHECK(all[0] == turn);
    else if (s->call == ALLREDUCE || (s->call == REDUCE && rank == 0))
        CHECK(all[0] == turn + size - 1);
    else if (s->call == ALLGATHER || rank == 0)
        CHECK(all[0] == turn && all[size - 1] == turn + size - 1);
}

/* Makes no call where the collective has no such argument, nor a reduction with a negative count,
 * on which MPICH 4.0 crashes. */
static void call_wrongly(const series *s, fault f)
{
    int all[MOST_RANKS] = {0};
    bool has_root = s->call != ALLREDUCE && s->call != ALLGATHER;
    bool has_operator = s->call == REDUCE || s->call == ALLREDUCE;
    if ((f != BAD_ROOT || has_root) && f != (has_operator ? BAD_COUNT : NULL_OPERATOR))
        CHECK_THAT(call_with(s, f, 0, all) != MPI_SUCCESS, "call %d took fault %d", s->call, f);
}

/* MPICH takes quadratic time if senders run far ahead, and a collective would start the trials. */
static void wait_for_rank_0(MPI_Comm comm)
{
    for (int other = 1; rank == 0 && other < size; other++)
        MPI_Send(NULL, 0, MPI_INT, other, 0, comm);
    if (rank != 0)
        MPI_Recv(NULL, 0, MPI_INT, 0, 0, comm, MPI_STATUS_IGNORE);
}

/* The reduces fill any table with classes whose trials must wait for the first allgather. */
HAZARD(crowded_table)
{
    series s = open_series(ALLGATHER);
    short in[32] = {1};
    short out[32] = {0};
    for (int count = 1; count <= LENGTH(in); count++) {
        for (int turn = 0; turn < 4000; turn++) {
            MPI_Reduce(in, out, count, MPI_SHORT, MPI_SUM, 0, s.comm);
            CHECK(rank != 0 || out[0] == size);
            if (turn % 100 == 0)
                wait_for_rank_0(s.comm);
        }
    }
    for (int turn = 0; turn < TURNS; turn++)
        call_rightly(&s, turn);
    close_series(&s);
}

/* The argument is the rank that makes the refused calls, or "all". */
static bool errs(void)
{
    return strcmp(arguments[2], "all") == 0 || strtol(arguments[2], NULL, 10) == rank;
}

HAZARD(refused_calls)
{
    for (collective call = 0; call < COLLECTIVES; call++) {
        series s = open_series(call);
        for (int turn = 0; turn < TURNS; turn++) {
            if (turn > NO_FAULT && turn < FAULTS && errs())
                call_wrongly(&s, (fault)turn);
            call_rightly(&s, turn);
            if (call < ALLREDUCE)
                MPI_Barrier(s.comm);
        }
        close_series(&s);
    }
}

/* The refused call is its communicator's first. */
HAZARD(refused_first)
{
    check_sum(MPI_COMM_WORLD, 0);
    for (collective call = 0; call < COLLECTIVES; call++) {
        for (fault f = BAD_ROOT; f < FAULTS; f++) {
            series s = open_series(call);
            if (errs())
                call_wrongly(&s, f);
            call_rightly(&s, 1);
            check_sum(s.comm, 2);
            close_series(&s);
        }
    }
}

/* A trial of the broadcasts is due when the allreduces come. The counts are many, since addresses
 * decide which of them a cache would confuse with 0. */
HAZARD(empty_then_full)
{
    for (int count = 1; count <= 64; count++) {
        int values[64] = {1};
        series s = open_series(BCAST);
        MPI_Barrier(s.comm);
        for (int turn = 0; turn < 3500; turn++)
            call_rightly(&s, turn);
        MPI_Allreduce(MPI_IN_PLACE, values, 0, MPI_INT, MPI_SUM, s.comm);
        MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_INT, MPI_SUM, s.comm);
        CHECK(values[0] == size);
        close_series(&s);
    }
}

static void *err_again_and_again(void *own)
{
    const series *s = own;
    for (int turn = 0; turn < 50; turn++) {
        call_wrongly(s, UNCOMMITTED_TYPE);
        call_rightly(s, turn);
    }
    return NULL;
}

/* Each thread has its own communicator, so no two may meet on one that they cannot see. */
THREADED_HAZARD(refused_in_threads)
{
    series all[3];
    pthread_t threads[LENGTH(all)];
    for (int i = 0; i < LENGTH(all); i++) {
        all[i] = open_series(BCAST);
        MPI_Barrier(all[i].comm);
    }
    for (int i = 0; i < LENGTH(all); i++)
        CHECK(pthread_create(&threads[i], NULL, err_again_and_again, &all[i]) == 0);
    for (int i = 0; i < LENGTH(all); i++)
        pthread_join(threads[i], NULL);
    for (int i = 0; i < LENGTH(all); i++)
        close_series(&all[i]);
}
