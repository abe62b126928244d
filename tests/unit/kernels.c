/* Every kernel set that this processor can run, against scalar code. Needs no MPI. */
#include "kernels/kernels.h"
#include "kernels/stores.h"
#include "reference.h"

#define MOST 300
#define ROOM ((size_t)(MOST + 4) * LARGEST_CELL)

static const cell_format formats[HS_SCALARS] = {
    [HS_I8] = {SIGNED, 1, 0, false},
    [HS_I16] = {SIGNED, 2, 0, false},
    [HS_I32] = {SIGNED, 4, 0, false},
    [HS_I64] = {SIGNED, 8, 0, false},
    [HS_U8] = {UNSIGNED, 1, 0, false},
    [HS_U16] = {UNSIGNED, 2, 0, false},
    [HS_U32] = {UNSIGNED, 4, 0, false},
    [HS_U64] = {UNSIGNED, 8, 0, false},
    [HS_FLOAT] = {REAL, 4, 0, false},
    [HS_DOUBLE] = {REAL, 8, 0, false},
    [HS_LONG_DOUBLE] = {REAL, sizeof(long double), 0, false},
    [HS_COMPLEX_FLOAT] = {COMPLEX, 4, 0, false},
    [HS_COMPLEX_DOUBLE] = {COMPLEX, 8, 0, false},
    [HS_COMPLEX_LONG_DOUBLE] = {COMPLEX, sizeof(long double), 0, false},
    [HS_PAIR_I16_I32] = {SIGNED, 2, 4, false},
    [HS_PAIR_I32_I32] = {SIGNED, 4, 4, false},
    [HS_PAIR_I64_I32] = {SIGNED, 8, 4, false},
    [HS_PAIR_I64_I64] = {SIGNED, 8, 8, false},
    [HS_PAIR_FLOAT_I32] = {REAL, 4, 4, false},
    [HS_PAIR_DOUBLE_I32] = {REAL, 8, 4, false},
    [HS_PAIR_LONG_DOUBLE_I32] = {REAL, sizeof(long double), 4, false},
    [HS_PAIR_FLOAT_FLOAT] = {REAL, 4, 4, true},
    [HS_PAIR_DOUBLE_DOUBLE] = {REAL, 8, 8, true},
};

static uint64_t seed = 1;

/* `target` is the buffer that takes the result: an operand's, or a third. */
static void check_values(hs_kernel kernel, int scalar, reference_op op, size_t count, int target)
{
    static char buffers[3][ROOM];
    static char expected[ROOM];
    cell_format format = formats[scalar];
    size_t size = cell_bytes(format);
    size_t shift = (size_t)random_below(&seed, 64);
    memset(buffers, 0x5a, sizeof buffers);
    memset(expected, 0x5a, sizeof expected);
    for (size_t at = shift; at < shift + count * size; at += size) {
        make_cell(format, op, 0, 2, mix(seed++), buffers[0] + at);
        make_cell(format, op, 1, 2, mix(seed++), buffers[1] + at);
        memcpy(expected + at, buffers[0] + at, size);
        combine_cells(format, op, expected + at, buffers[1] + at);
    }
    kernel(buffers[target] + shift, buffers[0] + shift, buffers[1] + shift, count * size);
    CHECK_THAT(memcmp(buffers[target], expected, ROOM) == 0, "scalar %d, operator %d, count %zu",
               scalar, op, count);
}

/* Random bits, rich in NaNs with all sorts of payloads, and in zeros of both signs. */
static void fill_awkwardly(char *cells, size_t width)
{
    for (size_t at = 0; at + width <= ROOM; at += width) {
        uint64_t bits = mix(seed++);
        uint64_t sign = UINT64_C(1) << (8 * width - 1);
        uint64_t exponent = width == 4 ? 0x7f800000 : UINT64_C(0x7ff0000000000000);
        int kind = random_below(&seed, 4);
        bits = kind == 0 ? bits | exponent : kind == 1 ? bits & sign : bits;
        memcpy(cells + at, &bits, width);
    }
}

/* A vector at once must give the bits that the portable loop gives element by element. */
static void check_same_bits(hs_kernel kernel, hs_kernel portable, cell_format format)
{
    static char left[ROOM], right[ROOM], together[ROOM], singly[ROOM];
    size_t size = cell_bytes(format);
    fill_awkwardly(left, format.width);
    fill_awkwardly(right, format.width);
    kernel(together, left, right, MOST * size);
    for (size_t at = 0; at < MOST * size; at += size)
        portable(singly + at, left + at, right + at, size);
    CHECK(memcmp(together, singly, MOST * size) == 0);
}

static void check_set(const hs_kernel_set *set, const hs_kernel_set *portable)
{
    for (int scalar = HS_I8; scalar < HS_SCALARS; scalar++) {
        for (int op = 0; op < HS_OPERATORS; op++) {
            hs_kernel kernel = set->reduce[scalar][op];
            cell_format format = formats[scalar];
            CHECK((kernel != NULL) == op_is_defined(format, (reference_op)op));
            for (size_t count = 0; kernel && count <= MOST; count += 1 + count / 8)
                check_values(kernel, scalar, (reference_op)op, count, (int)(count % 3));
            if (kernel && format.kind >= REAL && format.width <= 8)
                check_same_bits(kernel, portable->reduce[scalar][op], format);
        }
    }
}

static void check_copy(void)
{
    /* Both kinds of long copy are chosen by the distance within a page. */
    static _Alignas(4096) char from[ROOM], to[ROOM], expected[ROOM];
    fill_awkwardly(from, 8);
    for (size_t bytes = 0; bytes < ROOM - 128; bytes += 1 + bytes / 128) {
        int source = random_below(&seed, 64);
        int target = random_below(&seed, 64);
        memset(to, 1, ROOM);
        memset(expected, 1, ROOM);
        memcpy(expected + target, from + source, bytes);
        hs_copy(to + target, from + source, bytes);
        CHECK_THAT(memcmp(to, expected, ROOM) == 0, "copy of %zu bytes", bytes);
    }
}

static void check_streaming(void)
{
    _Alignas(64) char from[400], to[480];
    for (int i = 0; i < LENGTH(from); i++)
        from[i] = (char)(1 + i % 100);
    for (size_t start = 1; start < 70; start++) {
        for (size_t bytes = 0; bytes < sizeof from - 3; bytes++) {
            memset(to, 0, sizeof to);
            hs_copy_streaming(to + start, from + 3, bytes);
            hs_fence();
            CHECK(memcmp(to + start, from + 3, bytes) == 0 && !to[start - 1] && !to[start + bytes]);
        }
    }
}

/* How many of 640 copies are streamed, at these costs, if every 50th is interrupted. */
static int streamed_copies(hs_stores *stores, uint64_t ordinary, uint64_t streaming)
{
    int streamed = 0;
    for (int i = 1; i <= 640; i++) {
        bool picked = hs_stores_pick_streaming(stores);
        hs_stores_note(stores, picked, (picked ? streaming : ordinary) * (i % 50 ? 1 : 1000));
        streamed += picked;
    }
    return streamed;
}

/* The reader is near, moves far away, and comes back. */
static void check_choice_of_stores(void)
{
    hs_stores stores = {0};
    CHECK(streamed_copies(&stores, 90, 290) == 10);
    CHECK(streamed_copies(&stores, 1600, 100) >= 620);
    CHECK(streamed_copies(&stores, 90, 290) <= 20);

    static char from[HS_LEAST_TIMED_BYTES + 7], to[sizeof from + 1];
    stores = (hs_stores){0};
    for (char turn = 1; turn <= 2; turn++) {
        memset(from, turn, sizeof from);
        hs_copy_for_peer(&stores, to, from, sizeof from);
        CHECK(memcmp(to, from, sizeof from) == 0 && !to[sizeof from] && stores.cost[turn - 1] > 0);
    }
}

int main(void)
{
    check_streaming();
    check_choice_of_stores();
    const hs_kernel_set *sets[HS_MAX_KERNEL_SETS];
    size_t count = hs_kernel_sets(sets);
    for (size_t i = 0; i < count; i++) {
        printf("checking %s\n", sets[i]->name);
        hs_kernels = sets[i];
        check_set(sets[i], sets[count - 1]);
        check_copy();
    }
    return 0;
}
