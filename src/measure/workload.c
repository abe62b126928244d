#include "workload.h"

#include <limits.h>
#include <stdlib.h>

#define RANK_SHIFT 7 /* each rank's input is one cycle of values, shifted this much further */
#define PAGE ((size_t)4096)

const char *const bench_type_names[BENCH_TYPES] = {"double", "float",   "int",
                                                   "long",   "complex", "double_int"};
const char *const bench_op_names[BENCH_OPS] = {"sum",  "prod",   "min",    "max",
                                               "bxor", "minloc", "maxloc", "user"};
const char *const bench_count_names[BENCH_COUNT_KINDS] = {"equal", "ragged", "one_block"};

bool bench_op_suits(bench_op op, bench_type type)
{
    if (op == BENCH_MINLOC || op == BENCH_MAXLOC || type == BENCH_DOUBLE_INT)
        return (op == BENCH_MINLOC || op == BENCH_MAXLOC) && type == BENCH_DOUBLE_INT;
    if (op == BENCH_BXOR)
        return type == BENCH_INT || type == BENCH_LONG;
    return op == BENCH_USER ? type == BENCH_DOUBLE : op == BENCH_SUM || type != BENCH_COMPLEX;
}

static void add_doubles(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)type;
    for (int i = 0; i < *count; i++)
        ((double *)inout)[i] += ((const double *)in)[i];
}

static long input_value(bench_op op, size_t position)
{
    position %= BENCH_PERIOD;
    return op == BENCH_PROD ? (position % 3 ? 1 : -1) : (long)position + 1;
}

static long combine(bench_op op, long a, long b)
{
    if (op == BENCH_MIN || op == BENCH_MINLOC)
        return a < b ? a : b;
    if (op == BENCH_MAX || op == BENCH_MAXLOC)
        return a > b ? a : b;
    if (op == BENCH_BXOR)
        return a ^ b;
    return op == BENCH_PROD ? a * b : a + b;
}

static void store(const bench_workload *w, char *table, size_t position, long value)
{
    union {
        double reals[2];
        float single;
        int integers[4];
        long wide;
    } element = {.reals = {(double)value, w->spec.type == BENCH_COMPLEX ? (double)-value : 0}};
    if (w->spec.type == BENCH_FLOAT)
        element.single = (float)value;
    else if (w->spec.type == BENCH_INT || w->spec.type == BENCH_DOUBLE_INT)
        element.integers[w->spec.type == BENCH_INT ? 0 : 2] = (int)value;
    else if (w->spec.type == BENCH_LONG)
        element.wide = value;
    memcpy(table + position * w->element, &element, w->element);
}

/* Two periods, so that one period from any phase is contiguous. */
static void fill_tables(bench_workload *w)
{
    for (size_t i = 0; i < 2 * BENCH_PERIOD; i++) {
        long result = input_value(w->spec.op, i);
        store(w, w->inputs, i, result);
        for (size_t rank = 1; rank < (size_t)w->size; rank++)
            result = combine(w->spec.op, result, input_value(w->spec.op, i + rank * RANK_SHIFT));
        store(w, w->results, i, result);
    }
}

static bool has_blocks(hs_collective collective)
{
    return collective != HS_ALLREDUCE && collective != HS_REDUCE && collective != HS_BCAST;
}

static size_t block_start(const bench_workload *w, size_t rank)
{
    hs_collective collective = w->spec.collective;
    size_t size = (size_t)w->size;
    bool has_counts = collective == HS_REDUCE_SCATTER || collective == HS_ALLGATHERV;
    if (!has_counts || w->spec.counts == BENCH_EQUAL)
        return rank * w->block;
    if (w->spec.counts == BENCH_ONE_BLOCK)
        return rank ? w->total : 0;
    return w->total * (rank * (rank + 1)) / (size * (size + 1)); /* block i grows with i + 1 */
}

static void choose_handles(bench_workload *w)
{
    const MPI_Datatype types[BENCH_TYPES] = {MPI_DOUBLE,           MPI_FLOAT,     MPI_INT, MPI_LONG,
                                             MPI_C_DOUBLE_COMPLEX, MPI_DOUBLE_INT};
    const MPI_Op ops[BENCH_OPS] = {MPI_SUM,  MPI_PROD,   MPI_MIN,    MPI_MAX,
                                   MPI_BXOR, MPI_MINLOC, MPI_MAXLOC, MPI_OP_NULL};
    MPI_Aint lower = 0;
    MPI_Aint extent = 0;
    w->type = types[w->spec.type];
    w->op = ops[w->spec.op];
    if (w->spec.op == BENCH_USER)
        MPI_Op_create(add_doubles, 1, &w->op);
    MPI_Type_get_extent(w->type, &lower, &extent);
    w->element = (size_t)extent;
}

static bool allocate(bench_workload *w)
{
    size_t each = hs_round_up(w->spec.bytes + HS_CACHE_LINE, PAGE);
    w->counts = calloc(2 * (size_t)w->size, sizeof(int));
    w->memory = w->total <= INT_MAX ? calloc(2 * each + PAGE, 1) : NULL;
    if (!w->counts || !w->memory)
        return false;
    w->displacements = w->counts + w->size;
    w->in = w->memory + (PAGE - (uintptr_t)w->memory % PAGE) % PAGE;
    w->in += w->spec.unaligned ? sizeof(double) : 0;
    w->out = w->in + each;
    for (size_t rank = 0; rank < (size_t)w->size; rank++) {
        w->displacements[rank] = (int)block_start(w, rank);
        w->counts[rank] = (int)(block_start(w, rank + 1) - block_start(w, rank));
    }
    return true;
}

bool bench_workload_open(bench_workload *w, bench_spec spec)
{
    *w = (bench_workload){.spec = spec};
    MPI_Comm_rank(MPI_COMM_WORLD, &w->rank);
    MPI_Comm_size(MPI_COMM_WORLD, &w->size);
    choose_handles(w);
    size_t blocks = has_blocks(spec.collective) ? (size_t)w->size : 1;
    w->block = hs_max(hs_divide_up(spec.bytes / w->element, blocks), 1);
    w->total = w->block * blocks;
    w->spec.bytes = w->total * w->element;
    int allocated = allocate(w);
    PMPI_Allreduce(MPI_IN_PLACE, &allocated, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    if (allocated)
        fill_tables(w);
    else
        bench_workload_close(w);
    return allocated;
}

void bench_workload_close(bench_workload *w)
{
    if (w->spec.op == BENCH_USER)
        MPI_Op_free(&w->op);
    free(w->counts);
    free(w->memory);
}

/* Rank 0 is the root. */
static bool is_in_place(const bench_workload *w)
{
    hs_collective c = w->spec.collective;
    bool rooted = c == HS_REDUCE || c == HS_GATHER || c == HS_SCATTER;
    return c == HS_BCAST || (w->spec.in_place && (!rooted || w->rank == 0));
}

static bool collects(hs_collective collective)
{
    return collective == HS_ALLGATHER || collective == HS_ALLGATHERV || collective == HS_GATHER;
}

static hs_span own_block(const bench_workload *w)
{
    if (!has_blocks(w->spec.collective))
        return (hs_span){0, w->total};
    return (hs_span){(size_t)w->displacements[w->rank], (size_t)w->counts[w->rank]};
}

static const char *from_phase(const bench_workload *w, const char *table, int rank, size_t start)
{
    return table + (w->turn + (size_t)rank * RANK_SHIFT + start) % BENCH_PERIOD * w->element;
}

void bench_workload_refill(bench_workload *w)
{
    hs_collective collective = w->spec.collective;
    w->turn++;
    if ((collective == HS_BCAST || collective == HS_SCATTER) && w->rank != 0)
        return;
    char *input = is_in_place(w) && collective != HS_SCATTER ? w->out : w->in;
    size_t count = collects(collective) ? own_block(w).bytes : w->total;
    if (collects(collective) && is_in_place(w))
        input += own_block(w).start * w->element;
    for (size_t i = 0; i < count; i += BENCH_PERIOD)
        memcpy(input + i * w->element, from_phase(w, w->inputs, w->rank, 0),
               hs_min(BENCH_PERIOD, count - i) * w->element);
}

#define CALL(name, ...) (on_host ? PMPI_##name : MPI_##name)(__VA_ARGS__, MPI_COMM_WORLD)

void bench_workload_call(const bench_workload *w, bool on_host)
{
    const void *in = is_in_place(w) ? MPI_IN_PLACE : w->in;
    int n = (int)w->block;
    switch (w->spec.collective) {
    case HS_ALLREDUCE:
        CALL(Allreduce, in, w->out, n, w->type, w->op);
        break;
    case HS_REDUCE_SCATTER_BLOCK:
        CALL(Reduce_scatter_block, in, w->out, n, w->type, w->op);
        break;
    case HS_REDUCE_SCATTER:
        CALL(Reduce_scatter, in, w->out, w->counts, w->type, w->op);
        break;
    case HS_REDUCE:
        CALL(Reduce, in, w->out, n, w->type, w->op, 0);
        break;
    case HS_ALLGATHER:
        CALL(Allgather, in, n, w->type, w->out, n, w->type);
        break;
    case HS_ALLGATHERV:
        CALL(Allgatherv, in, w->counts[w->rank], w->type, w->out, w->counts, w->displacements,
             w->type);
        break;
    case HS_BCAST:
        CALL(Bcast, w->out, n, w->type, 0);
        break;
    case HS_ALLTOALL:
        CALL(Alltoall, in, n, w->type, w->out, n, w->type);
        break;
    case HS_GATHER:
        CALL(Gather, in, n, w->type, w->out, n, w->type, 0);
        break;
    default:
        CALL(Scatter, w->in, n, w->type, is_in_place(w) ? MPI_IN_PLACE : w->out, n, w->type, 0);
    }
}

static size_t count_wrong(const bench_workload *w, size_t start, size_t count, const char *expected)
{
    size_t wrong = 0;
    for (size_t i = 0; i < count; i += BENCH_PERIOD) {
        const char *found = w->out + (start + i) * w->element;
        size_t bytes = hs_min(BENCH_PERIOD, count - i) * w->element;
        if (memcmp(found, expected, bytes) == 0)
            continue;
        for (size_t at = 0; at < bytes; at += w->element)
            wrong += memcmp(found + at, expected + at, w->element) != 0;
    }
    return wrong;
}

size_t bench_workload_wrong_values(const bench_workload *w)
{
    hs_collective collective = w->spec.collective;
    hs_span own = own_block(w);
    if (((collective == HS_REDUCE || collective == HS_GATHER) && w->rank != 0) ||
        (collective == HS_SCATTER && is_in_place(w)))
        return 0;
    if (!collects(collective) && collective != HS_ALLTOALL) {
        const char *table = hs_is_reduction(collective) ? w->results : w->inputs;
        return count_wrong(w, 0, own.bytes, from_phase(w, table, 0, own.start));
    }
    size_t wrong = 0;
    for (int rank = 0; rank < w->size; rank++)
        wrong += count_wrong(w, (size_t)w->displacements[rank], (size_t)w->counts[rank],
                             from_phase(w, w->inputs, rank, collects(collective) ? 0 : own.start));
    return wrong;
}
