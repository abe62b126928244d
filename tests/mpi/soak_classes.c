/* Small calls of more classes than any table holds. Ranks name their own types for one signature,
 * and some or all of them make refused calls in between. */
#include "soak.h"

#define MOST_RANKS 32
#define COUNTS 48
#define CLASSES (KINDS * COUNTS)
#define FAVOURITES 4 /* classes that reach their trials even in a short run */
#define LONGEST_RUN 5000
#define ROOM (2 * MOST_RANKS * 2 * COUNTS)

typedef enum { BCAST, GATHER, SCATTER, ALLGATHER, ALLTOALL, REDUCE, ALLREDUCE, BLOCKS, KINDS } kind;
typedef enum { BAD_ROOT, BAD_COUNT_OR_OPERATOR, UNCOMMITTED_TYPE, FAULTS } fault;

typedef struct {
    MPI_Comm comm;
    int rank, size;
    kind kind;
    int cells; /* of a block: integers, or in a reduction shorts or doubles */
    int root, count;
    MPI_Datatype type;
    MPI_Op op;
    int stride;
    bool is_derived;
} call;

static union {
    int ints[ROOM];
    short shorts[ROOM];
    double doubles[ROOM];
} in, out;

static void name_integers(call *c, uint64_t own)
{
    int name = random_below(&own, 6);
    c->type = name == 2 ? MPI_2INT : MPI_INT;
    c->count = name == 2 || name == 3 ? c->cells / 2 : name == 4 ? 1 : c->cells;
    c->stride = name == 5 ? 2 : 1;
    c->is_derived = name >= 3;
    if (name == 5)
        MPI_Type_create_resized(MPI_INT, 0, 2 * sizeof(int), &c->type);
    else if (c->is_derived)
        MPI_Type_contiguous(c->cells / c->count, MPI_INT, &c->type);
    if (c->is_derived)
        MPI_Type_commit(&c->type);
}

static call open_call(MPI_Comm comm, int which, uint64_t seed)
{
    call c = {.comm = comm, .kind = (kind)(which % KINDS), .op = MPI_SUM, .stride = 1};
    MPI_Comm_rank(comm, &c.rank);
    MPI_Comm_size(comm, &c.size);
    CHECK(c.size <= MOST_RANKS);
    c.root = random_below(&seed, c.size);
    c.count = 1 + which / KINDS;
    c.cells = c.kind < REDUCE ? 2 * c.count : c.count;
    c.type = c.count % 3 ? MPI_SHORT : MPI_DOUBLE;
    if (c.kind < REDUCE)
        name_integers(&c, mix(seed + (uint64_t)c.rank));
    return c;
}

static int make(const call *c)
{
    int n = c->count;
    switch (c->kind) {
    case BCAST:
        return MPI_Bcast(c->rank == c->root ? &in : &out, n, c->type, c->root, c->comm);
    case GATHER:
        return MPI_Gather(&in, n, c->type, &out, n, c->type, c->root, c->comm);
    case SCATTER:
        return MPI_Scatter(&in, n, c->type, &out, n, c->type, c->root, c->comm);
    case ALLGATHER:
        return MPI_Allgather(&in, n, c->type, &out, n, c->type, c->comm);
    case ALLTOALL:
        return MPI_Alltoall(&in, n, c->type, &out, n, c->type, c->comm);
    case REDUCE:
        return MPI_Reduce(&in, &out, n, c->type, c->op, c->root, c->comm);
    case ALLREDUCE:
        return MPI_Allreduce(&in, &out, n, c->type, c->op, c->comm);
    default:
        return MPI_Reduce_scatter_block(&in, &out, n, c->type, c->op, c->comm);
    }
}

/* Small enough that no sum overflows or rounds. */
static int value_of(int rank, int cell, int turn)
{
    return (rank * 131 + cell * 7 + turn) % 1000;
}

/* Or -1, where the call must write nothing. */
static int expected(const call *c, int cell, int turn)
{
    bool is_root = c->rank == c->root;
    int block = cell / c->cells;
    bool scatters = c->kind == SCATTER || c->kind == ALLTOALL || c->kind == BLOCKS;
    int source = cell % c->cells + (scatters ? c->rank * c->cells : 0);
    if (c->kind == BCAST ? is_root : (c->kind == GATHER || c->kind == REDUCE) && !is_root)
        return -1;
    if (c->kind == GATHER || c->kind == ALLGATHER || c->kind == ALLTOALL)
        return value_of(block, source, turn);
    if (block > 0)
        return -1;
    if (c->kind < REDUCE)
        return value_of(c->root, source, turn);
    int sum = 0;
    for (int rank = 0; rank < c->size; rank++)
        sum += value_of(rank, source, turn);
    return sum;
}

static void make_rightly(const call *c, int turn)
{
    for (int cell = 0; cell < c->size * c->cells; cell++) {
        int value = value_of(c->rank, cell, turn);
        if (c->type == MPI_SHORT)
            in.shorts[cell] = (short)value, out.shorts[cell] = -1;
        else if (c->type == MPI_DOUBLE)
            in.doubles[cell] = value, out.doubles[cell] = -1;
        else
            in.ints[cell * c->stride] = value, out.ints[cell * c->stride] = -1;
    }
    CHECK(make(c) == MPI_SUCCESS);
    for (int cell = 0; cell < c->size * c->cells; cell++) {
        double value = c->type == MPI_SHORT    ? (double)out.shorts[cell]
                       : c->type == MPI_DOUBLE ? out.doubles[cell]
                                               : out.ints[cell * c->stride];
        CHECK_THAT(value == expected(c, cell, turn), "kind %d of %d cells, rank %d: cell %d is %g",
                   c->kind, c->cells, c->rank, cell, value);
    }
}

/* Hosts refuse these before they send anything, so a rank may make one alone. */
static void make_wrongly(call c, fault f)
{
    bool is_uncommitted = f == UNCOMMITTED_TYPE && c.kind != SCATTER; /* Open MPI takes that */
    if (is_uncommitted)
        MPI_Type_vector(1, 1, 2, MPI_INT, &c.type);
    else if (f == BAD_ROOT && (c.kind <= SCATTER || c.kind == REDUCE))
        c.root = c.size;
    else if (c.kind >= REDUCE) /* MPICH 4.0 crashes on a negative count there */
        c.op = MPI_OP_NULL;
    else
        c.count = -1;
    CHECK_THAT(make(&c) != MPI_SUCCESS, "kind %d took fault %d", c.kind, f);
    if (is_uncommitted)
        MPI_Type_free(&c.type);
}

static void repeat(MPI_Comm comm, int which, int turns, uint64_t seed)
{
    call c = open_call(comm, which, seed);
    for (int turn = 0; turn < turns; turn++) {
        int erring = random_below(&seed, 40 * (c.size + 1)); /* a rank, all ranks, or mostly none */
        fault f = (fault)random_below(&seed, FAULTS);
        if (erring == c.rank || erring == c.size)
            make_wrongly(c, f);
        make_rightly(&c, turn);
        if (random_below(&seed, 50) == 0) /* trials wait for a call that holds all ranks */
            MPI_Barrier(comm);
    }
    if (c.is_derived)
        MPI_Type_free(&c.type);
}

void soak_one_call(MPI_Comm comm, uint64_t seed)
{
    int which = random_below(&seed, CLASSES);
    repeat(comm, which, 1, seed);
}

void soak_one_class(MPI_Comm comm, uint64_t seed)
{
    static const int favourites[FAVOURITES] = {GATHER, ALLTOALL, REDUCE, ALLREDUCE + 2 * KINDS};
    int which = random_below(&seed, 2 * CLASSES);
    int turns = LONGEST_RUN >> random_below(&seed, 8);
    repeat(comm, which < CLASSES ? which : favourites[which % FAVOURITES], turns, seed);
}

void soak_all_classes(MPI_Comm comm, uint64_t seed)
{
    for (int which = 0; which < CLASSES; which++)
        repeat(comm, which, 1, mix(seed + (uint64_t)which));
}
