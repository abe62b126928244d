#include "habits.h"

#include <stdlib.h>
#include <string.h>

#define KIB 1024
#define MIB (1024 * KIB)
#define LIVE_COMMS 1000
#define BLOCKS 20000
#define MOST_MESSAGES 40
#define OVERLAP_STEPS 200000 /* about 300 microseconds */

void (*at_habit_end)(void);

static int rank, size;
static char *in, *out;
static int lengths[BLOCKS], places[BLOCKS];
static MPI_Comm kept_comms[LIVE_COMMS];
static int kept_count;
static MPI_Datatype kept_type = MPI_DATATYPE_NULL;

void habits_start(void)
{
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    size_t bytes = (size_t)size * 4 * MIB;
    in = aligned_alloc(4096, 2 * bytes);
    if (!in)
        abort();
    out = (char *)memset(in, 0, 2 * bytes) + bytes;
    for (int i = 0; i < BLOCKS; i++) {
        lengths[i] = 1 + i % 3;
        places[i] = 5 * i + i % 2;
    }
}

void habit_end(void)
{
    while (kept_count > 0)
        MPI_Comm_free(&kept_comms[--kept_count]);
    if (kept_type != MPI_DATATYPE_NULL)
        MPI_Type_free(&kept_type);
    if (at_habit_end)
        at_habit_end();
    at_habit_end = NULL;
}

/* Blocks have all `n` elements, or about half of them. */
static void call_uneven(collective c, int n, MPI_Datatype t, int root, MPI_Comm comm, bool stock)
{
    static int counts[LIVE_COMMS], starts[LIVE_COMMS];
    int own = 0;
    MPI_Comm_rank(comm, &own);
    for (int peer = 0; peer < size && peer < LIVE_COMMS; peer++) {
        counts[peer] = (own + peer) % 3 == 2 ? (n + 1) / 2 : n;
        starts[peer] = peer * n;
    }
    if (c == ALLTOALLV)
        CALL(Alltoallv, in, counts, starts, t, out, counts, starts, t, comm);
    else if (c == GATHERV)
        CALL(Gatherv, in, counts[root], t, out, counts, starts, t, root, comm);
    else
        CALL(Scatterv, in, counts, starts, t, out, counts[root], t, root, comm);
}

static inline void call_typed(collective c, int n, MPI_Datatype t, int root, MPI_Comm comm,
                              bool stock)
{
    if (c == ALLREDUCE)
        CALL(Allreduce, in, out, n, t, MPI_SUM, comm);
    else if (c == REDUCE)
        CALL(Reduce, in, out, n, t, MPI_SUM, root, comm);
    else if (c == BCAST)
        CALL(Bcast, out, n, t, root, comm);
    else if (c == ALLGATHER)
        CALL(Allgather, in, n, t, out, n, t, comm);
    else if (c == ALLTOALL)
        CALL(Alltoall, in, n, t, out, n, t, comm);
    else if (c == GATHER)
        CALL(Gather, in, n, t, out, n, t, root, comm);
    else if (c == SCATTER)
        CALL(Scatter, in, n, t, out, n, t, root, comm);
    else if (c == BARRIER)
        CALL(Barrier, comm);
    else
        call_uneven(c, n, t, root, comm, stock);
}

void habit_calls(const habit *h, int root, MPI_Comm comm, bool stock)
{
    for (int i = 0; i < h->calls; i++)
        call_typed(h->call, h->bytes / (int)sizeof(double), MPI_DOUBLE, root, comm, stock);
}

/* The last rank has receives pending while it waits in the collective for their sender. */
static void pending(const habit *h, bool stock)
{
    MPI_Request requests[MOST_MESSAGES];
    for (int i = 0; i < h->calls && rank == size - 1; i++)
        MPI_Irecv(out + MIB + i * h->bytes, h->bytes, MPI_BYTE, 0, i, MPI_COMM_WORLD, &requests[i]);
    for (int i = 0; i < h->calls && rank == 0; i++)
        MPI_Send(in, h->bytes, MPI_BYTE, size - 1, i, MPI_COMM_WORLD);
    call_typed(h->call, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD, stock);
    for (int i = 0; i < h->calls && rank == size - 1; i++)
        MPI_Wait(&requests[i], MPI_STATUS_IGNORE);
}

/* Variant 1 splits, and reverses the ranks. */
static void short_lived(const habit *h, bool stock)
{
    MPI_Comm comm = MPI_COMM_NULL;
    if (h->variant)
        MPI_Comm_split(MPI_COMM_WORLD, 0, -rank, &comm);
    else
        MPI_Comm_dup(MPI_COMM_WORLD, &comm);
    habit_calls(h, 0, comm, stock);
    CALL(Comm_free, &comm);
}

void habit_compute(int steps)
{
    static volatile double sink = 1;
    double value = sink;
    for (int i = 0; i < steps; i++)
        value = value * 0.999 + 0.001;
    sink = value;
}

/* The rows' numbers of calls end just after a trial, which has then had no time to pay. */
static void after_trial(const habit *h, bool stock)
{
    short_lived(h, stock);
}

/* No size comes again before all others have. */
static void new_sizes(const habit *h, bool stock)
{
    for (int count = 1; count <= h->calls; count++)
        call_typed(h->call, count, MPI_DOUBLE, 0, MPI_COMM_WORLD, stock);
}

/* Senders call and then compute; receivers do the reverse. Variant 1 has the last rank as root. */
static void overlap(const habit *h, bool stock)
{
    int root = h->variant ? size - 1 : 0;
    bool sends = (rank == root) == (h->call == BCAST || h->call == SCATTER || h->call == SCATTERV);
    if (!sends)
        habit_compute(OVERLAP_STEPS);
    habit_calls(h, root, MPI_COMM_WORLD, stock);
    if (sends)
        habit_compute(OVERLAP_STEPS);
    PMPI_Barrier(MPI_COMM_WORLD);
}

enum { INDEXED, COLUMNS, RUNS, NESTED_RUNS, RECORDS, WIDE_STRIDE };

/* `bytes` is the length of a run, and `calls` their number. */
static MPI_Datatype make_type(const habit *h)
{
    MPI_Datatype inner = MPI_DATATYPE_NULL;
    MPI_Datatype type = MPI_DATATYPE_NULL;
    if (h->variant == INDEXED)
        MPI_Type_indexed(h->calls, lengths, places, MPI_DOUBLE, &type);
    else if (h->variant == COLUMNS)
        MPI_Type_vector(h->calls, h->bytes / 8, h->bytes / 4, MPI_DOUBLE, &type);
    else if (h->variant == WIDE_STRIDE)
        MPI_Type_vector(h->calls, h->bytes / 8, 2 * KIB / 8, MPI_DOUBLE, &type);
    else if (h->variant == RUNS)
        MPI_Type_vector(h->calls, h->bytes, 2 * h->bytes, MPI_CHAR, &type);
    else if (h->variant == NESTED_RUNS)
        MPI_Type_vector(3, h->bytes, 2 * h->bytes, MPI_CHAR, &inner);
    else
        MPI_Type_create_struct(3, (int[]){1, 1, 1}, (MPI_Aint[]){0, 4, 12},
                               (MPI_Datatype[]){MPI_CHAR, MPI_SHORT, MPI_INT}, &inner);
    if (inner != MPI_DATATYPE_NULL) {
        MPI_Type_vector(h->calls / 3, 1, 2, inner, &type);
        MPI_Type_free(&inner);
    }
    MPI_Type_commit(&type);
    return type;
}

static void type_once(const habit *h, bool stock)
{
    MPI_Datatype type = make_type(h);
    call_typed(h->call, 1, type, 0, MPI_COMM_WORLD, stock);
    MPI_Type_free(&type);
}

static void type_kept(const habit *h, bool stock)
{
    if (kept_type == MPI_DATATYPE_NULL)
        kept_type = make_type(h);
    call_typed(h->call, 1, kept_type, 0, MPI_COMM_WORLD, stock);
}

/* In variant 1 each communicator has had a barrier. */
static void many_live(const habit *h, bool stock)
{
    while (kept_count < LIVE_COMMS) {
        MPI_Comm_dup(MPI_COMM_WORLD, &kept_comms[kept_count++]);
        if (h->variant)
            MPI_Barrier(kept_comms[kept_count - 1]);
    }
    for (int i = 0; i < LIVE_COMMS; i++)
        habit_calls(h, 0, kept_comms[i], stock);
}

/* As the OSU and Intel benchmarks. Variant 1 takes the roots in turn. */
static void unchanged(const habit *h, bool stock)
{
    for (int root = 0; root < (h->variant ? size : 1); root++)
        habit_calls(h, root, MPI_COMM_WORLD, stock);
}

static void one_rank(const habit *h, bool stock)
{
    habit_calls(h, 0, MPI_COMM_SELF, stock);
}

/* A step of conjugate gradients: a halo exchange, an update and two dot products. */
static void solver(const habit *h, bool stock)
{
    MPI_Request requests[2];
    MPI_Irecv(out + MIB, h->bytes, MPI_BYTE, (rank + 1) % size, 0, MPI_COMM_WORLD, &requests[0]);
    MPI_Isend(in + MIB, h->bytes, MPI_BYTE, (rank + size - 1) % size, 0, MPI_COMM_WORLD,
              &requests[1]);
    call_typed(ALLREDUCE, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD, stock);
    MPI_Wait(&requests[0], MPI_STATUS_IGNORE);
    MPI_Wait(&requests[1], MPI_STATUS_IGNORE);
    memcpy(in + MIB, out + MIB, (size_t)h->bytes);
    call_typed(ALLREDUCE, 2, MPI_DOUBLE, 0, MPI_COMM_WORLD, stock);
}

/* An FFT's transpose: what has arrived is rewritten and sent on. */
static void transpose(const habit *h, bool stock)
{
    habit_calls(h, 0, MPI_COMM_WORLD, stock);
    memcpy(in, out, (size_t)size * (size_t)h->bytes);
}

/* A panel of an LU factorisation: a pivot search, and a broadcast with a type of its own. */
static void panel(const habit *h, bool stock)
{
    for (int root = 0; root < size; root++) {
        MPI_Datatype type = make_type(h);
        CALL(Allreduce, in, out, 1, MPI_DOUBLE_INT, MPI_MAXLOC, MPI_COMM_WORLD);
        call_typed(BCAST, 1, type, root, MPI_COMM_WORLD, stock);
        MPI_Type_free(&type);
    }
}

#define ROW(body, call, bytes, calls, variant)                                                     \
    {                                                                                              \
#body " " #call, body, call, bytes, calls, variant, false                                  \
    }
#define LIFETIMES(call)                                                                            \
    ROW(short_lived, call, 8, 1, 0), ROW(short_lived, call, 8, 4, 0),                              \
        ROW(short_lived, call, 8, 130, 0), ROW(short_lived, call, 8, 1, 1),                        \
        ROW(short_lived, call, 4 * KIB, 1, 0), ROW(short_lived, call, MIB, 1, 0)
#define OVERLAPS(call)                                                                             \
    ROW(overlap, call, 8, 24, 0), ROW(overlap, call, 8, 64, 1), ROW(overlap, call, KIB, 6, 0),     \
        ROW(overlap, call, 4 * KIB, 32, 1)
#define UNCHANGED(call)                                                                            \
    ROW(unchanged, call, 8, 100, 0), ROW(unchanged, call, 8, 1, 1),                                \
        ROW(unchanged, call, 16 * KIB, 1, 0), ROW(unchanged, call, 64 * KIB, 1, 0),                \
        ROW(unchanged, call, 256 * KIB, 1, 1), ROW(unchanged, call, MIB, 1, 0),                    \
        ROW(unchanged, call, 4 * MIB, 1, 0)
#define TYPE(body, call, kind, bytes, runs)                                                        \
    {                                                                                              \
#body " " #call " " #kind, body, call, bytes, runs, kind, false                            \
    }
#define ALONE(body, bytes, calls)                                                                  \
    {                                                                                              \
#body, body, ALLREDUCE, bytes, calls, 0, true                                              \
    }

// clang-format off
const habit habits[] = {
    ROW(pending, ALLREDUCE, KIB, 1, 0), ROW(pending, ALLREDUCE, 8 * KIB, 1, 0),
    ROW(pending, ALLREDUCE, 256 * KIB, 1, 0), ROW(pending, ALLREDUCE, 8 * KIB, 40, 0),
    ROW(pending, ALLREDUCE, 64, 40, 0), ROW(pending, BCAST, 8 * KIB, 1, 0),
    ROW(pending, BARRIER, 8 * KIB, 1, 0), ROW(pending, ALLTOALLV, 8 * KIB, 1, 0),
    LIFETIMES(ALLREDUCE), LIFETIMES(BCAST), LIFETIMES(REDUCE), LIFETIMES(ALLTOALL),
    ROW(short_lived, BARRIER, 0, 1, 0), LIFETIMES(ALLTOALLV),
    ROW(after_trial, ALLREDUCE, 8, 4050, 0), ROW(after_trial, ALLTOALL, 8, 3300, 0),
    ROW(after_trial, ALLTOALL, 256 * KIB, 1300, 0),
    ROW(new_sizes, ALLREDUCE, 8, 500, 0), ROW(new_sizes, BCAST, 8, 500, 0),
    OVERLAPS(BCAST), OVERLAPS(SCATTER), OVERLAPS(REDUCE), OVERLAPS(GATHER), OVERLAPS(GATHERV),
    OVERLAPS(SCATTERV),
    TYPE(type_once, BCAST, INDEXED, 16, BLOCKS), TYPE(type_once, BCAST, INDEXED, 16, 100),
    TYPE(type_once, ALLGATHER, INDEXED, 16, 2000), TYPE(type_once, BCAST, COLUMNS, 32, 4),
    TYPE(type_once, BCAST, COLUMNS, 256, 32), TYPE(type_once, BCAST, COLUMNS, 4 * KIB, 64),
    TYPE(type_kept, BCAST, INDEXED, 16, BLOCKS), TYPE(type_kept, BCAST, COLUMNS, 32, 4),
    TYPE(type_kept, BCAST, RUNS, 1, BLOCKS), TYPE(type_kept, BCAST, RUNS, 3, BLOCKS),
    TYPE(type_kept, ALLGATHER, RUNS, 2, BLOCKS), TYPE(type_kept, ALLTOALL, RUNS, 6, BLOCKS),
    TYPE(type_kept, BCAST, NESTED_RUNS, 1, BLOCKS), TYPE(type_kept, GATHER, NESTED_RUNS, 4, BLOCKS),
    TYPE(type_kept, BCAST, RECORDS, 2, BLOCKS), TYPE(type_kept, BCAST, WIDE_STRIDE, 8, 1024),
    ROW(many_live, BCAST, 8, 1, 0), ROW(many_live, BCAST, 8, 1, 1), ROW(many_live, ALLREDUCE, 8, 1, 0),
    UNCHANGED(BCAST), UNCHANGED(ALLGATHER), UNCHANGED(ALLTOALL), UNCHANGED(GATHER),
    UNCHANGED(SCATTER), UNCHANGED(REDUCE), UNCHANGED(ALLTOALLV), UNCHANGED(GATHERV),
    UNCHANGED(SCATTERV),
    ROW(solver, ALLREDUCE, 512, 2, 0), ROW(solver, ALLREDUCE, 32 * KIB, 2, 0),
    ROW(transpose, ALLTOALL, 2 * KIB, 1, 0), ROW(transpose, ALLTOALL, 512 * KIB, 1, 0),
    ROW(transpose, ALLTOALLV, 2 * KIB, 1, 0), ROW(transpose, ALLTOALLV, 512 * KIB, 1, 0),
    TYPE(panel, BCAST, COLUMNS, 64, 8), TYPE(panel, BCAST, COLUMNS, KIB, 32),
    ROW(one_rank, ALLREDUCE, 8, 1000, 0), ROW(one_rank, BCAST, 8, 1000, 0),
    ROW(unchanged, ALLREDUCE, 0, 1000, 0), ROW(unchanged, BCAST, 0, 1000, 0),
    ROW(slow_operator, ALLREDUCE, 8, 1, 0), ROW(slow_operator, ALLREDUCE, 256 * KIB, 1, 0),
    ROW(slow_operator, ALLREDUCE, 16 * MIB, 1, 0), ROW(slow_operator, REDUCE, 16 * MIB, 1, 0),
    ROW(half_precision, ALLREDUCE, KIB, 1, 0), ROW(half_precision, ALLREDUCE, 12 * KIB, 1, 0),
    ROW(half_precision, ALLREDUCE, MIB, 1, 0),
    ALONE(pair_after_pair, 8, 1), ALONE(world_after_pairs, 8, 100), ALONE(no_shared_memory, 8, 1),
};
// clang-format on

const size_t habit_count = sizeof habits / sizeof habits[0];
