/* Values that hosts get wrong, and the promise of the same bits. */
#include "scenarios.h"

#include <limits.h>
#include <math.h>

#define COUNT 1003

static void check_known_host_faults(MPI_Comm comm)
{
    unsigned long least = world_rank == 1 ? 7 : ULONG_MAX;
    MPI_Allreduce(MPI_IN_PLACE, &least, 1, MPI_UNSIGNED_LONG, MPI_MIN, comm);
    CHECK(least == 7);
    uint8_t bytes[COUNT];
    memset(bytes, world_rank < 2 ? 200 + world_rank : 0, COUNT);
    MPI_Allreduce(MPI_IN_PLACE, bytes, COUNT, MPI_UINT8_T, MPI_SUM, comm);
    for (int i = 0; i < COUNT; i++)
        CHECK(bytes[i] == 145);
    unsigned char flags = (unsigned char)(1U << world_rank % 8);
    MPI_Allreduce(MPI_IN_PLACE, &flags, 1, MPI_BYTE, MPI_BOR, comm);
    CHECK(flags == (1 << (world_size < 8 ? world_size : 8)) - 1);
}

static double awkward_value(int i)
{
    static const double cancelling[] = {1e16, 1, -1e16, 1};
    uint64_t nan_bits = UINT64_C(0x7ff8000000000001) + (uint64_t)world_rank;
    double nan_with_payload = 0;
    memcpy(&nan_with_payload, &nan_bits, sizeof nan_bits);
    switch (i % 5) {
    case 0:
        return cancelling[(world_rank + i / 5) % 4];
    case 1:
        return (i / 5 + world_rank) % 2 ? 0.0 : -0.0;
    case 2:
        return i / 5 % world_size == world_rank ? NAN : 1.0 + world_rank;
    case 3:
        return nan_with_payload;
    default:
        return 1.0 / (3 + i + 7 * world_rank);
    }
}

/* The bits of an allreduce, which must be those that rank 0 got. */
static uint64_t bits_of_allreduce(MPI_Comm comm, MPI_Op op, int count, int shift)
{
    static double in[COUNT + 8], out[COUNT + 8];
    for (int i = 0; i < count; i++)
        in[shift + i] = awkward_value(i);
    MPI_Allreduce(in + shift, out + 7 - shift, count, MPI_DOUBLE, op, comm);
    uint64_t own = hs_hash_bytes(HS_HASH_SEED, out + 7 - shift, (size_t)count * sizeof(double));
    uint64_t first = own;
    PMPI_Bcast(&first, 1, MPI_UINT64_T, 0, comm);
    CHECK_THAT(own == first, "%s differs between ranks", halfskip_last_algorithm(comm));
    return own;
}

static void check_same_bits(MPI_Comm comm)
{
    const MPI_Op ops[] = {MPI_SUM, MPI_PROD, MPI_MIN, MPI_MAX};
    static const int counts[] = {1, 5, 37, COUNT};
    for (int i = 0; i < 16; i++) {
        uint64_t first = bits_of_allreduce(comm, ops[i % 4], counts[i / 4], 0);
        CHECK(bits_of_allreduce(comm, ops[i % 4], counts[i / 4], (world_rank + 1) % 8) == first);
    }
}

/* A user's own data may sit in the padding of a pair. */
static void check_pairs(MPI_Comm comm, const char *algorithm)
{
    test_call t = plain_call(comm, HS_ALLREDUCE, 50);
    for (int i = 0; predefined_layout(i, &t.receive); i++)
        for (t.op = OP_MINLOC; t.receive.format.index_width && t.op <= OP_MAXLOC; t.op++)
            run_call(&t, algorithm);
}

/* The plain formula gives two NaNs, where C's product is an infinity. */
static void check_complex_infinity(MPI_Comm comm)
{
    for (int count = 1; count < 100; count += 49) {
        double parts[100][2] = {{0}};
        for (int i = 0; i < count; i++)
            parts[i][0] = 1;
        if (world_rank == 1)
            parts[count - 1][0] = parts[count - 1][1] = INFINITY;
        MPI_Allreduce(MPI_IN_PLACE, parts, count, MPI_C_DOUBLE_COMPLEX, MPI_PROD, comm);
        CHECK(parts[count - 1][0] == INFINITY && parts[count - 1][1] == INFINITY);
        CHECK(count == 1 || (parts[count - 2][0] == 1 && parts[count - 2][1] == 0));
    }
}

static void check_values(MPI_Comm comm, const hs_algorithm *algorithm)
{
    check_known_host_faults(comm);
    check_complex_infinity(comm);
    check_same_bits(comm);
    check_pairs(comm, algorithm->name);
}

void test_values(void)
{
    for_each_algorithm(check_values);
}

/* The first communicator makes the segment, and later ones take over each other's mailboxes. */
void test_first_calls(void)
{
    uint64_t first[2] = {0, 0};
    for (int life = 0; life < 4; life++) {
        MPI_Comm comm = MPI_COMM_NULL;
        MPI_Comm_dup(MPI_COMM_WORLD, &comm);
        for (int i = 0; i < 200; i++) {
            uint64_t bits = bits_of_allreduce(comm, MPI_SUM, i % 2 ? 100 : 1, i % 8);
            first[i % 2] = first[i % 2] ? first[i % 2] : bits;
            CHECK(bits == first[i % 2]);
            check_algorithm(comm, "shared");
        }
        check_known_host_faults(comm);
        MPI_Comm_free(&comm);
    }
}

/* Under HALFSKIP_VERIFY, whose report tests/scripts/verify.sh reads. */
void test_verified(void)
{
    for (int i = 0; i < 2 * DATA_COLLECTIVES; i++) {
        test_call t = plain_call(MPI_COMM_WORLD, (hs_collective)(i / 2), 700);
        t.in_place = i % 2;
        run_call(&t, "shared");
    }
    const MPI_Op ops[] = {MPI_SUM, MPI_PROD, MPI_MIN, MPI_MAX};
    for (int i = 0; i < LENGTH(ops); i++)
        bits_of_allreduce(MPI_COMM_WORLD, ops[i], COUNT, 0);
}
