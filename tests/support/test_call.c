#include "test_call.h"

#include <halfskip.h>

#define GUARD 192
#define CANARY 0x5a

void (*around_call)(bool before);

typedef struct {
    const layout *type;
    char *memory, *expected; /* alike; the second says what the first must become */
    size_t bytes;
    ptrdiff_t base;
} buffer;

typedef struct {
    const test_call *t;
    int rank, size;
    bool in_place;
    size_t starts[MOST_RANKS + 1], cells[MOST_RANKS]; /* of the blocks; the last start is the end */
    size_t sent_starts[MOST_RANKS + 1], sent_cells[MOST_RANKS]; /* where blocks are uneven */
    buffer send, receive;
} run;

static buffer open_buffer(const layout *type, size_t cells, uint64_t random)
{
    ptrdiff_t low = cell_offset(type, 0);
    ptrdiff_t high = low;
    for (size_t i = 0; i < cells; i++) {
        ptrdiff_t offset = cell_offset(type, i);
        low = offset < low ? offset : low;
        high = offset > high ? offset : high;
    }
    buffer b = {.type = type, .bytes = (size_t)(high - low) + 2 * (size_t)GUARD};
    b.base = 64 + (ptrdiff_t)(random % 4 * type->format.width) - low; /* aligned only to a value */
    b.memory = memset(zeroed(b.bytes), CANARY, b.bytes);
    b.expected = memset(zeroed(b.bytes), CANARY, b.bytes);
    return b;
}

static void input_cell(const run *r, int rank, size_t index, char *cell)
{
    uint64_t random = mix(mix(r->t->seed + (uint64_t)rank) + index);
    make_cell(r->t->receive.format, r->t->op, rank, r->size, random, cell);
}

/* Cells [first, first + count) of `rank`'s input go to `at`: before the call, or by it. */
static void put_input(const run *r, buffer *b, size_t at, int rank, size_t first, size_t count,
                      bool before)
{
    for (size_t i = 0; i < count; i++) {
        char cell[LARGEST_CELL];
        input_cell(r, rank, first + i, cell);
        put_cell(b->type, b->expected + b->base, at + i, cell);
        if (before)
            put_cell(b->type, b->memory + b->base, at + i, cell);
    }
}

static void expect_reduction(run *r, size_t first, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        char result[LARGEST_CELL];
        char operand[LARGEST_CELL];
        input_cell(r, 0, first + i, result);
        for (int rank = 1; rank < r->size; rank++) {
            input_cell(r, rank, first + i, operand);
            combine_cells(r->t->receive.format, r->t->op, result, operand);
        }
        put_cell(r->receive.type, r->receive.expected + r->receive.base, i, result);
    }
}

static void prepare_reduction(run *r)
{
    const test_call *t = r->t;
    int own = hs_is_whole(t->collective) ? 0 : r->rank;
    size_t total = hs_is_whole(t->collective) ? r->cells[0] : r->starts[r->size];
    r->send = open_buffer(&t->receive, total, t->seed + (uint64_t)r->rank);
    r->receive = open_buffer(&t->receive, r->in_place ? total : r->cells[own], t->seed >> 8);
    put_input(r, r->in_place ? &r->receive : &r->send, 0, r->rank, 0, total, true);
    if (t->collective != HS_REDUCE || r->rank == t->root)
        expect_reduction(r, r->starts[own], r->cells[own]);
}

/* What follows the result of an in-place reduce-scatter is unspecified. */
static void forgive_leftovers(run *r)
{
    static const char blank[LARGEST_CELL];
    for (size_t i = r->cells[r->rank]; i < r->starts[r->size]; i++) {
        put_cell(r->receive.type, r->receive.memory + r->receive.base, i, blank);
        put_cell(r->receive.type, r->receive.expected + r->receive.base, i, blank);
    }
}

static void prepare_movement(run *r)
{
    const test_call *t = r->t;
    hs_collective c = t->collective;
    size_t total = r->starts[r->size];
    size_t own = r->cells[r->rank];
    bool sends_all = c == HS_ALLTOALL || c == HS_SCATTER;
    size_t first = sends_all ? r->starts[r->rank] : 0;
    r->send = open_buffer(&t->send, sends_all ? total : own, t->seed + (uint64_t)r->rank);
    r->receive =
        open_buffer(&t->receive, c == HS_SCATTER || c == HS_BCAST ? own : total, t->seed >> 8);
    if (r->in_place && c != HS_SCATTER)
        put_input(r, &r->receive, sends_all ? 0 : r->starts[r->rank], r->rank, 0,
                  sends_all ? total : own, true);
    else
        put_input(r, &r->send, 0, r->rank, 0, sends_all ? total : own, true);
    if (c == HS_BCAST || (c == HS_SCATTER && !r->in_place))
        put_input(r, &r->receive, 0, t->root, first, own, c == HS_BCAST && r->rank == t->root);
    else if (c != HS_SCATTER && (c != HS_GATHER || r->rank == t->root))
        for (int rank = 0; rank < r->size; rank++)
            put_input(r, &r->receive, r->starts[rank], rank, first, r->cells[rank], false);
}

/* Allgatherv gets its blocks in reverse order, with a gap after each. */
static void place_blocks(run *r)
{
    const test_call *t = r->t;
    bool scattered = t->collective == HS_ALLGATHERV;
    size_t next = 0;
    for (int i = 0; i < r->size; i++) {
        int rank = scattered ? r->size - 1 - i : i;
        r->cells[rank] = (size_t)t->cells[hs_has_counts(t->collective) ? rank : 0];
        r->starts[rank] = next;
        next += r->cells[rank] + (scattered && t->seed % 2 ? (size_t)t->receive.cells : 0);
    }
    r->starts[r->size] = next;
}

/* Of an alltoallv's pairs, some have the sender's number, some the receiver's and some none. In
 * place, both directions have the same. */
static size_t cells_between(const run *r, int from, int to)
{
    const test_call *t = r->t;
    if (t->collective != HS_ALLTOALLV) {
        bool gathers = t->collective == HS_GATHERV;
        return (gathers ? to : from) == t->root ? (size_t)t->cells[gathers ? from : to] : 0;
    }
    int first = t->in_place && to < from ? to : from;
    int second = first == from ? to : from;
    uint64_t choice = t->group ? mix(t->seed + (uint64_t)(first * MOST_RANKS + second)) % 5 : 1;
    return choice == 0 ? 0 : (size_t)t->cells[choice % 2 ? first : second];
}

/* Places lie in reverse order, and blocks from the next rank's on. Both may have gaps. */
static void prepare_uneven(run *r)
{
    const test_call *t = r->t;
    r->starts[r->size] = r->sent_starts[r->size] = 0;
    for (int i = 0; i < r->size; i++) {
        int from = r->size - 1 - i;
        int to = (r->rank + 1 + i) % r->size;
        r->starts[from] = r->starts[r->size];
        r->sent_starts[to] = r->sent_starts[r->size];
        r->starts[r->size] += r->cells[from] = cells_between(r, from, r->rank);
        r->sent_starts[r->size] += r->sent_cells[to] = cells_between(r, r->rank, to);
        r->starts[r->size] += r->cells[from] && t->seed % 2 ? (size_t)t->receive.cells : 0;
        r->sent_starts[r->size] += r->sent_cells[to] && t->seed % 3 ? (size_t)t->send.cells : 0;
    }
    r->send = open_buffer(&t->send, r->sent_starts[r->size], t->seed + (uint64_t)r->rank);
    r->receive = open_buffer(&t->receive, r->starts[r->size], t->seed >> 8);
    bool from_places = r->in_place && t->collective != HS_SCATTERV;
    for (int to = 0; to < r->size; to++)
        put_input(r, from_places ? &r->receive : &r->send,
                  (from_places ? r->starts : r->sent_starts)[to], r->rank, (size_t)to << 32,
                  r->sent_cells[to], true);
    for (int from = 0; from < r->size && from_places == r->in_place; from++)
        put_input(r, &r->receive, r->starts[from], from, (size_t)r->rank << 32, r->cells[from],
                  false);
}

typedef struct {
    void *address;
    int count;
    MPI_Datatype type;
} side;

/* Arguments that MPI ignores get values that would do harm. */
static side side_of(const run *r, const buffer *b, bool counts, bool in_place)
{
    if (!counts || in_place)
        return (side){in_place ? MPI_IN_PLACE : NULL, -7, MPI_DATATYPE_NULL};
    return (side){b->memory + b->base, (int)r->cells[r->rank] / b->type->cells, b->type->handle};
}

#define CALL(lower, Mixed, ...)                                                                    \
    (t->through_api ? halfskip_##lower : MPI_##Mixed)(__VA_ARGS__, t->comm)

/* Some displacements are negative, and those of empty blocks lead nowhere. */
static char *list_blocks(const run *r, const buffer *b, const size_t *starts, const size_t *cells,
                         int *counts, int *displs)
{
    for (int rank = 0; rank < r->size; rank++) {
        counts[rank] = (int)cells[rank] / b->type->cells;
        displs[rank] = cells[rank] ? (int)starts[rank] / b->type->cells - 2 : -77777;
    }
    return b->memory + b->base + 2 * b->type->extent;
}

/* Arguments that MPI ignores are null. */
static int call_uneven(const run *r)
{
    const test_call *t = r->t;
    int sendcounts[MOST_RANKS], sdispls[MOST_RANKS], counts[MOST_RANKS], displs[MOST_RANKS];
    char *in = list_blocks(r, &r->send, r->sent_starts, r->sent_cells, sendcounts, sdispls);
    char *out = list_blocks(r, &r->receive, r->starts, r->cells, counts, displs);
    MPI_Datatype none = MPI_DATATYPE_NULL;
    side s = {r->send.memory + r->send.base, sendcounts[t->root], t->send.handle};
    side v = {r->receive.memory + r->receive.base, counts[t->root], t->receive.handle};
    if (t->collective == HS_ALLTOALLV && r->in_place)
        return CALL(alltoallv, Alltoallv, MPI_IN_PLACE, NULL, NULL, none, out, counts, displs,
                    v.type);
    if (t->collective == HS_ALLTOALLV)
        return CALL(alltoallv, Alltoallv, in, sendcounts, sdispls, s.type, out, counts, displs,
                    v.type);
    if (r->in_place)
        *(t->collective == HS_GATHERV ? &s : &v) = (side){MPI_IN_PLACE, -7, none};
    if (t->collective == HS_GATHERV && r->rank == t->root)
        return CALL(gatherv, Gatherv, s.address, s.count, s.type, out, counts, displs, v.type,
                    t->root);
    if (t->collective == HS_GATHERV)
        return CALL(gatherv, Gatherv, s.address, s.count, s.type, NULL, NULL, NULL, none, t->root);
    if (r->rank == t->root)
        return CALL(scatterv, Scatterv, in, sendcounts, sdispls, s.type, v.address, v.count, v.type,
                    t->root);
    return CALL(scatterv, Scatterv, NULL, NULL, NULL, none, v.address, v.count, v.type, t->root);
}

static int call(const run *r, MPI_Op op)
{
    const test_call *t = r->t;
    hs_collective c = t->collective;
    bool is_root = r->rank == t->root;
    side s = side_of(r, &r->send, c != HS_SCATTER || is_root, r->in_place && c != HS_SCATTER);
    side v = side_of(r, &r->receive, c != HS_GATHER || is_root, r->in_place && c == HS_SCATTER);
    int counts[MOST_RANKS];
    int displs[MOST_RANKS];
    for (int rank = 0; rank < r->size; rank++) {
        counts[rank] = (int)r->cells[rank] / t->receive.cells;
        displs[rank] = (int)r->starts[rank] / t->receive.cells - 2; /* some are negative */
    }
    switch (c) {
    case HS_ALLREDUCE:
        return CALL(allreduce, Allreduce, s.address, v.address, v.count, v.type, op);
    case HS_REDUCE_SCATTER_BLOCK:
        return CALL(reduce_scatter_block, Reduce_scatter_block, s.address, v.address, v.count,
                    v.type, op);
    case HS_REDUCE_SCATTER:
        return CALL(reduce_scatter, Reduce_scatter, s.address, v.address, counts, v.type, op);
    case HS_REDUCE:
        return CALL(reduce, Reduce, s.address, is_root ? v.address : NULL, v.count, v.type, op,
                    t->root);
    case HS_ALLGATHER:
        return CALL(allgather, Allgather, s.address, s.count, s.type, v.address, v.count, v.type);
    case HS_ALLGATHERV:
        return CALL(allgatherv, Allgatherv, s.address, s.count, s.type,
                    (char *)v.address + 2 * t->receive.extent, counts, displs, v.type);
    case HS_BCAST:
        return CALL(bcast, Bcast, v.address, v.count, v.type, t->root);
    case HS_ALLTOALL:
        return CALL(alltoall, Alltoall, s.address, s.count, s.type, v.address, v.count, v.type);
    case HS_GATHER:
        return CALL(gather, Gather, s.address, s.count, s.type, v.address, v.count, v.type,
                    t->root);
    default:
        return CALL(scatter, Scatter, s.address, s.count, s.type, v.address, v.count, v.type,
                    t->root);
    }
}

static void close_buffer(const run *r, buffer *b, bool check)
{
    const test_call *t = r->t;
    size_t at = 0;
    while (check && at < b->bytes && b->memory[at] == b->expected[at])
        at++;
    CHECK_THAT(
        !check || at == b->bytes,
        "%s by %s on rank %d of %d: byte %td of the %s buffer; seed %llu, %zu cells, layouts "
        "%d and %d, operator %d, root %d, in place %d",
        hs_collective_names[t->collective], halfskip_last_algorithm(t->comm), r->rank, r->size,
        (ptrdiff_t)at - b->base, b == &r->send ? "send" : "receive", (unsigned long long)t->seed,
        r->cells[r->rank], t->send.kind, t->receive.kind, t->op, t->root, t->in_place);
    free(b->memory);
    free(b->expected);
}

int attempt_call(const test_call *t)
{
    hs_collective c = t->collective;
    run r = {.t = t};
    MPI_Comm_rank(t->comm, &r.rank);
    MPI_Comm_size(t->comm, &r.size);
    r.in_place = t->in_place && c != HS_BCAST && (!hs_is_rooted(c) || r.rank == t->root);
    place_blocks(&r);
    (hs_is_reduction(c) ? prepare_reduction
     : hs_is_uneven(c)  ? prepare_uneven
                        : prepare_movement)(&r);
    MPI_Op op = open_op(t->op, &t->receive);
    if (around_call)
        around_call(true);
    int error = hs_is_uneven(c) ? call_uneven(&r) : call(&r, op);
    if (around_call)
        around_call(false);
    close_op(t->op, &op);
    if (r.in_place && hs_is_reduction(c) && !hs_is_whole(c))
        forgive_leftovers(&r);
    close_buffer(&r, &r.send, true);
    close_buffer(&r, &r.receive, !error);
    return error;
}

void check_algorithm(MPI_Comm comm, const char *algorithm)
{
    const char *used = halfskip_last_algorithm(comm);
    CHECK_THAT(used && strcmp(used, algorithm) == 0, "%s ran instead of %s",
               used ? used : "nothing", algorithm);
}

void run_call(const test_call *t, const char *algorithm)
{
    CHECK(attempt_call(t) == MPI_SUCCESS);
    check_algorithm(t->comm, algorithm);
}

test_call plain_call(MPI_Comm comm, hs_collective collective, int cells)
{
    test_call t = {.comm = comm, .collective = collective, .seed = (uint64_t)cells};
    t.send = t.receive = layout_of(MPI_DOUBLE);
    for (int rank = 0; rank < MOST_RANKS; rank++)
        t.cells[rank] = cells;
    return t;
}
