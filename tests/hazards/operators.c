/* Users' operators that are dear to call, dear to run, or given sparse types. These count the
 * operator's work, and time nothing. */
#include "hazards.h"

#include <sys/mman.h>
#include <sys/resource.h>

static long calls, merged;

static void add_integers(void *in, void *inout, int *count, MPI_Datatype *type)
{
    int bytes = 0;
    MPI_Type_size(*type, &bytes);
    for (size_t i = 0; i < (size_t)*count * (size_t)bytes / sizeof(int); i++) {
        ((int *)inout)[i] += ((int *)in)[i];
        ((int *)in)[i] = -1; /* must reach neither the program's input nor a peer */
    }
    calls++;
    merged += *count;
}

enum { ALLREDUCE, REDUCE_SCATTER, REDUCE };

/* Of `count` elements with `width` integers each. */
static void check_integers(int collective, int count, MPI_Datatype type, int width)
{
    int length = count * width;
    int *in = zeroed((size_t)length * sizeof(int));
    int *out = zeroed((size_t)length * sizeof(int));
    MPI_Op add = MPI_OP_NULL;
    MPI_Op_create(add_integers, 1, &add);
    for (int i = 0; i < length; i++)
        in[i] = i + rank;
    calls = merged = 0;
    int kept =
        collective == REDUCE && rank ? 0 : length / (collective == REDUCE_SCATTER ? size : 1);
    int first = collective == REDUCE_SCATTER ? rank * kept : 0;
    if (collective == ALLREDUCE)
        MPI_Allreduce(in, out, count, type, add, MPI_COMM_WORLD);
    else if (collective == REDUCE_SCATTER)
        MPI_Reduce_scatter_block(in, out, count / size, type, add, MPI_COMM_WORLD);
    else
        MPI_Reduce(in, out, count, type, add, 0, MPI_COMM_WORLD);
    for (int i = 0; i < length; i++)
        CHECK(in[i] == i + rank &&
              out[i] == (i < kept ? size * (first + i) + size * (size - 1) / 2 : 0));
    MPI_Op_free(&add);
    free(in);
    free(out);
}

/* The argument is the least mean length of a piece, in KiB. */
HAZARD(large_pieces)
{
    long least = strtol(arguments[2], NULL, 10) * 1024;
    MPI_Datatype triple = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(3, MPI_INT, &triple);
    MPI_Type_commit(&triple);
    for (int collective = ALLREDUCE; collective <= REDUCE; collective++) {
        for (int width = 1; width <= 3; width += 2) {
            int count = ((4 << 20) / width / size + 1) * size;
            check_integers(collective, count, width == 1 ? MPI_INT : triple, width);
            CHECK_THAT(merged * width * 4 >= calls * least,
                       "%ld calls for %ld elements of %d in %d", calls, merged, width, collective);
        }
    }
    MPI_Type_free(&triple);
}

HAZARD(fair_shares)
{
    for (int count = 1; count <= 128; count *= 128) {
        check_integers(ALLREDUCE, count, MPI_INT, 1);
        CHECK_THAT(calls <= ceil_log2(size), "%ld calls for %d elements", calls, count);
    }
    for (int bytes = 1536; bytes <= 48 * 1024; bytes *= 2) {
        int count = bytes / 4 / size * size;
        for (int collective = ALLREDUCE; collective <= REDUCE_SCATTER; collective++) {
            check_integers(collective, count, MPI_INT, 1);
            long share = (long)count * (size - 1) / size;
            CHECK_THAT(merged <= (size > 8 ? 2 * share : share) + 16L * size,
                       "%ld merges, for a share of %ld", merged, share);
        }
    }
}

/* Commutative, but every bracketing gives other bits. */
static void scramble(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)type;
    for (int i = 0; i < *count; i++)
        ((uint64_t *)inout)[i] = mix(((uint64_t *)in)[i] + ((uint64_t *)inout)[i]);
}

/* One element is too short to share, so it shows the bracketing that all lengths must keep. */
HAZARD(bits_of_shares)
{
    static uint64_t data[40000];
    MPI_Op op = MPI_OP_NULL;
    MPI_Op_create(scramble, 1, &op);
    uint64_t expected = mix((uint64_t)rank + 1);
    MPI_Allreduce(MPI_IN_PLACE, &expected, 1, MPI_UINT64_T, op, MPI_COMM_WORLD);
    for (int count = 2; count <= LENGTH(data); count += count / 2) {
        for (int i = 0; i < count; i++)
            data[i] = mix((uint64_t)rank + 1);
        MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_UINT64_T, op, MPI_COMM_WORLD);
        for (int i = 0; i < count; i++)
            CHECK_THAT(data[i] == expected, "element %d of %d", i, count);
    }
    MPI_Op_free(&op);
}

#define ROWS 64
#define ROW_LENGTH ((size_t)1 << 29) /* so a column reaches over 128 GiB */

static void add_columns(void *in, void *inout, int *count, MPI_Datatype *type)
{
    (void)type;
    for (size_t i = 0; i < (size_t)*count * ROWS; i++)
        ((int *)inout)[i % ROWS * ROW_LENGTH + i / ROWS] +=
            ((int *)in)[i % ROWS * ROW_LENGTH + i / ROWS];
}

static MPI_Datatype column_type(void)
{
    MPI_Datatype rows = MPI_DATATYPE_NULL;
    MPI_Datatype column = MPI_DATATYPE_NULL;
    MPI_Type_create_hvector(ROWS, 1, ROW_LENGTH * sizeof(int), MPI_INT, &rows);
    MPI_Type_create_resized(rows, 0, sizeof(int), &column);
    MPI_Type_free(&rows);
    MPI_Type_commit(&column);
    return column;
}

HAZARD(sparse_operands)
{
    enum { COLUMNS = 5 };
    size_t bytes = ROWS * ROW_LENGTH * sizeof(int);
    int *matrix = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    CHECK(matrix != MAP_FAILED);
    MPI_Datatype column = column_type();
    MPI_Op add = MPI_OP_NULL;
    MPI_Op_create(add_columns, 1, &add);
    for (size_t i = 0; i < (size_t)ROWS * COLUMNS; i++)
        matrix[i % ROWS * ROW_LENGTH + i / ROWS] = (int)i + rank;
    struct rusage before, after;
    getrusage(RUSAGE_SELF, &before);
    MPI_Allreduce(MPI_IN_PLACE, matrix, COLUMNS, column, add, MPI_COMM_WORLD);
    getrusage(RUSAGE_SELF, &after);
    for (size_t i = 0; i < (size_t)ROWS * COLUMNS; i++)
        CHECK(matrix[i % ROWS * ROW_LENGTH + i / ROWS] == size * (int)i + size * (size - 1) / 2);
    CHECK(after.ru_maxrss - before.ru_maxrss < 16L * 1024);
    MPI_Op_free(&add);
    MPI_Type_free(&column);
    munmap(matrix, bytes);
}
