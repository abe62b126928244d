#include "workload.h"

#include <limits.h>
#include <stdlib.h>

#define RANK_SHIFT 7 /* each rank's input is one cycle of values, shifted this much further */
#define PAGE ((size_t)4096)

const char *const hs_type_names[HS_WORK_TYPES] = {"double", "float",   "int",
                                                  "long",   "complex", "double_int"};
const char *const hs_op_names[HS_WORK_OPS] = {"sum",  "prod",   "min",    "max",
                                              "bxor", "minloc", "maxloc", "user"};
const char *const hs_count_names[HS_WORK_COUNT_KINDS] = {"equal", "ragged", "one_block",
                                                         "neighbours"};

bool hs_op_suits(hs_workload_op op, hs_workload_type type)
{
    if (op == HS_WORK_MINLOC || op == HS_WORK_MAXLOC || type == HS_WORK_DOUBLE_INT)
        return (op == HS_WORK_MINLOC || op == HS_WORK_MAXLOC) && type == HS_WORK_DOUBLE_INT;
    if (op == HS_WORK_BXOR)
        return type == HS_WORK_INT || type == HS_WORK_LONG;
    return op == HS_WORK_USER ? type == HS_WORK_DOUBLE
                              : op == HS_WORK_SUM || type != HS_WORK_COMPLEX;
}

static void add_doubles(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)type;
    for (int i = 0; i < *count; i++)
        ((double *)inout)[i] += ((const double *)in)[i];
}

static long input_value(hs_workload_op op, size_t position)
{
    position %= HS_WORK_PERIOD;
    return op == HS_WORK_PROD ? (position % 3 ? 1 : -1) : (long)position + 1;
}

static long combine(hs_workload_op op, long a, long b)
{
    if (op == HS_WORK_MIN || op == HS_WORK_MINLOC)
        return a < b ? a : b;
    if (op == HS_WORK_MAX || op == HS_WORK_MAXLOC)
        return a > b ? a : b;
    if (op == HS_WORK_BXOR)
        return a ^ b;
    return op == HS_WORK_PROD ? a * b : a + b;
}

static void store(const hs_workload *w, char *table, size_t position, long value)
{
    union {
        double reals[2];
        float single;
        int integers[4];
        long wide;
    } element = {.reals = {(double)value, w->spec.type == HS_WORK_COMPLEX ? (double)-value : 0}};
    if (w->spec.type == HS_WORK_FLOAT)
        element.single = (float)value;
    else if (w->spec.type == HS_WORK_INT || w->spec.type == HS_WORK_DOUBLE_INT)
        element.integers[w->spec.type == HS_WORK_INT ? 0 : 2] = (int)value;
    else if (w->spec.type == HS_WORK_LONG)
        element.wide = value;
    memcpy(table + position * w->element, &element, w->element);
}

/* Two periods, so that one period from any phase is contiguous. */
static void fill_tables(hs_workload *w)
{
    for (size_t i = 0; i < 2 * HS_WORK_PERIOD; i++) {
        long result = input_value(w->spec.op, i);
        store(w, w->inputs, i, result);
        for (size_t rank = 1; rank < (size_t)w->size; rank++)
            result = combine(w->spec.op, result, input_value(w->spec.op, i + rank * RANK_SHIFT));
        store(w, w->results, i, result);
    }
}

static size_t block_start(const hs_workload *w, size_t rank)
{
    hs_collective collective = w->spec.collective;
    size_t size = (size_t)w->size;
    if (!hs_has_counts(collective) || w->spec.counts == HS_WORK_EQUAL ||
        w->spec.counts == HS_WORK_NEIGHBOURS)
        return rank * w->block;
    if (w->spec.counts == HS_WORK_ONE_BLOCK)
        return rank ? w->total : 0;
    return w->total * (rank * (rank + 1)) / (size * (size + 1)); /* block i grows with i + 1 */
}

/* Ragged blocks have from a half to one and a half times the mean. With one block, rank 0 of an
 * alltoallv has nearly all the data, and for a root the last rank's block is nearly all. */
static size_t uneven_count(const hs_workload *w, int from, int to)
{
    hs_collective c = w->spec.collective;
    int distance = hs_rank_before(to, from, w->size);
    if ((c == HS_GATHERV && to != 0) || (c == HS_SCATTERV && from != 0))
        return 0;
    if (w->spec.counts == HS_WORK_NEIGHBOURS)
        return distance == 1 || distance == w->size - 1 ? w->block : 0;
    if (w->spec.counts == HS_WORK_ONE_BLOCK)
        return (c == HS_ALLTOALLV ? !from || !to : from + to == w->size - 1) ? w->block : 1;
    size_t quarters = w->spec.counts == HS_WORK_RAGGED ? 2 + (size_t)(2 * (from + to) + 1) % 5 : 4;
    return hs_divide_up(w->block * quarters, 4);
}

/* Where rank `from` has its block for rank `to`. */
static size_t uneven_start(const hs_workload *w, int from, int to)
{
    size_t start = 0;
    for (int rank = 0; rank < to; rank++)
        start += uneven_count(w, from, rank);
    return start;
}

static void list_uneven_blocks(hs_workload *w)
{
    w->sendcounts = w->displacements + w->size;
    w->send_displacements = w->sendcounts + w->size;
    for (int rank = 0, end = 0; rank < w->size; end += w->counts[rank++]) {
        w->counts[rank] = (int)uneven_count(w, rank, w->rank);
        w->displacements[rank] = end;
        w->sendcounts[rank] = (int)uneven_count(w, w->rank, rank);
        w->send_displacements[rank] = (int)uneven_start(w, w->rank, rank);
    }
}

static void choose_handles(hs_workload *w)
{
    const MPI_Datatype types[HS_WORK_TYPES] = {
        MPI_DOUBLE, MPI_FLOAT, MPI_INT, MPI_LONG, MPI_C_DOUBLE_COMPLEX, MPI_DOUBLE_INT};
    const MPI_Op ops[HS_WORK_OPS] = {MPI_SUM,  MPI_PROD,   MPI_MIN,    MPI_MAX,
                                     MPI_BXOR, MPI_MINLOC, MPI_MAXLOC, MPI_OP_NULL};
    MPI_Aint lower = 0;
    MPI_Aint extent = 0;
    w->type = types[w->spec.type];
    w->op = ops[w->spec.op];
    if (w->spec.op == HS_WORK_USER)
        MPI_Op_create(add_doubles, 1, &w->op);
    MPI_Type_get_extent(w->type, &lower, &extent);
    w->element = (size_t)extent;
}

static bool allocate(hs_workload *w)
{
    size_t most = hs_is_uneven(w->spec.collective) ? 2 * w->total : w->total;
    size_t each = hs_round_up(most * w->element + HS_CACHE_LINE, PAGE);
    w->counts = calloc(4 * (size_t)w->size, sizeof(int));
    w->memory = most <= INT_MAX ? calloc(2 * each + PAGE, 1) : NULL;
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
    if (hs_is_uneven(w->spec.collective))
        list_uneven_blocks(w);
    return true;
}

bool hs_workload_open(hs_workload *w, MPI_Comm comm, hs_spec spec)
{
    *w = (hs_workload){.spec = spec, .comm = comm};
    MPI_Comm_rank(w->comm, &w->rank);
    MPI_Comm_size(w->comm, &w->size);
    choose_handles(w);
    size_t blocks = hs_is_whole(spec.collective) ? 1 : (size_t)w->size;
    w->block = hs_max(hs_divide_up(spec.bytes / w->element, blocks), 1);
    w->block *= spec.collective != HS_BARRIER;
    w->total = w->block * blocks;
    w->spec.bytes = w->total * w->element;
    int allocated = allocate(w);
    PMPI_Allreduce(MPI_IN_PLACE, &allocated, 1, MPI_INT, MPI_MIN, w->comm);
    if (allocated)
        fill_tables(w);
    else
        hs_workload_close(w);
    return allocated;
}

void hs_workload_close(hs_workload *w)
{
    if (w->spec.op == HS_WORK_USER)
        MPI_Op_free(&w->op);
    free(w->counts);
    free(w->memory);
}

/* Rank 0 is the root. */
static bool is_in_place(const hs_workload *w)
{
    hs_collective c = w->spec.collective;
    return c == HS_BCAST || (w->spec.in_place && (!hs_is_rooted(c) || w->rank == 0));
}

static hs_span own_block(const hs_workload *w)
{
    if (hs_is_whole(w->spec.collective))
        return (hs_span){0, w->total};
    return (hs_span){(size_t)w->displacements[w->rank], (size_t)w->counts[w->rank]};
}

static const char *from_phase(const hs_workload *w, const char *table, int rank, size_t start)
{
    return table + (w->turn + (size_t)rank * RANK_SHIFT + start) % HS_WORK_PERIOD * w->element;
}

static void refill(const hs_workload *w, char *input, size_t count)
{
    for (size_t i = 0; i < count; i += HS_WORK_PERIOD)
        memcpy(input + i * w->element, from_phase(w, w->inputs, w->rank, 0),
               hs_min(HS_WORK_PERIOD, count - i) * w->element);
}

void hs_workload_refill(hs_workload *w)
{
    hs_collective collective = w->spec.collective;
    w->turn++;
    if (hs_is_uneven(collective)) {
        bool to_out = is_in_place(w) && collective != HS_SCATTERV;
        refill(w, to_out ? w->out : w->in, uneven_start(w, w->rank, w->size));
        return;
    }
    if ((collective == HS_BCAST || collective == HS_SCATTER) && w->rank != 0)
        return;
    char *input = is_in_place(w) && collective != HS_SCATTER ? w->out : w->in;
    size_t count = hs_collects(collective) ? own_block(w).bytes : w->total;
    if (hs_collects(collective) && is_in_place(w))
        input += own_block(w).start * w->element;
    refill(w, input, count);
}

#define CALL(name, ...) (on_host ? PMPI_##name : MPI_##name)(__VA_ARGS__, w->comm)

void hs_workload_call(const hs_workload *w, bool on_host)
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
    case HS_ALLTOALLV:
        CALL(Alltoallv, in, w->sendcounts, w->send_displacements, w->type, w->out, w->counts,
             w->displacements, w->type);
        break;
    case HS_GATHERV:
        CALL(Gatherv, in, w->sendcounts[0], w->type, w->out, w->counts, w->displacements, w->type,
             0);
        break;
    case HS_SCATTERV:
        CALL(Scatterv, w->in, w->sendcounts, w->send_displacements, w->type,
             is_in_place(w) ? MPI_IN_PLACE : w->out, w->counts[0], w->type, 0);
        break;
    case HS_BARRIER:
        (on_host ? PMPI_Barrier : MPI_Barrier)(w->comm);
        break;
    default:
        CALL(Scatter, w->in, n, w->type, is_in_place(w) ? MPI_IN_PLACE : w->out, n, w->type, 0);
    }
}

static size_t count_wrong(const hs_workload *w, size_t start, size_t count, const char *expected)
{
    size_t wrong = 0;
    for (size_t i = 0; i < count; i += HS_WORK_PERIOD) {
        const char *found = w->out + (start + i) * w->element;
        size_t bytes = hs_min(HS_WORK_PERIOD, count - i) * w->element;
        if (memcmp(found, expected, bytes) == 0)
            continue;
        for (size_t at = 0; at < bytes; at += w->element)
            wrong += memcmp(found + at, expected + at, w->element) != 0;
    }
    return wrong;
}

size_t hs_workload_wrong_values(const hs_workload *w)
{
    hs_collective collective = w->spec.collective;
    hs_span own = own_block(w);
    if (((collective == HS_REDUCE || collective == HS_GATHER) && w->rank != 0) ||
        ((collective == HS_SCATTER || collective == HS_SCATTERV) && is_in_place(w)) ||
        collective == HS_BARRIER)
        return 0;
    if (!hs_collects(collective) && collective != HS_ALLTOALL && !hs_is_uneven(collective)) {
        const char *table = hs_is_reduction(collective) ? w->results : w->inputs;
        return count_wrong(w, 0, own.bytes, from_phase(w, table, 0, own.start));
    }
    size_t wrong = 0;
    for (int rank = 0; rank < w->size; rank++) {
        size_t start = hs_is_uneven(collective)  ? uneven_start(w, rank, w->rank)
                       : hs_collects(collective) ? 0
                                                 : own.start;
        wrong += count_wrong(w, (size_t)w->displacements[rank], (size_t)w->counts[rank],
                             from_phase(w, w->inputs, rank, start));
    }
    return wrong;
}
