/* Reductions that follow many ordinary ones, and differ from them in what a trial may not see. Each
 * series has a communicator and a digest of its own. */
#include "digest.h"
#include "hazards.h"

#include <math.h>

#define TURNS 5000 /* enough for any class to have its trial */
#define MOST_RANKS 8

static MPI_Comm new_comm(void)
{
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_dup(MPI_COMM_WORLD, &comm);
    return comm;
}

static void end_series(MPI_Comm *comm, MPI_Datatype type)
{
    char name[MPI_MAX_OBJECT_NAME];
    MPI_Type_get_name(type, name, &(int){0});
    digest_print(name);
    MPI_Comm_free(comm);
}

/* The last rank has all bits set, which some hosts compare with the wrong sign. */
static void reduce_extremes(MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
    uint64_t in = rank == size - 1 ? UINT64_MAX : UINT64_C(0x0707070707070707);
    uint64_t out = 0;
    MPI_Allreduce(&in, &out, 1, type, op, comm);
    digest_add(&out, sizeof out);
}

HAZARD(other_names)
{
    const MPI_Datatype families[][7] = {
        {MPI_UINT64_T, MPI_UNSIGNED_LONG, MPI_UNSIGNED_LONG_LONG, MPI_DATATYPE_NULL},
        {MPI_INT64_T, MPI_LONG, MPI_LONG_LONG, MPI_AINT, MPI_OFFSET, MPI_COUNT, MPI_DATATYPE_NULL},
        {MPI_UINT32_T, MPI_UNSIGNED, MPI_DATATYPE_NULL},
        {MPI_INT32_T, MPI_INT, MPI_DATATYPE_NULL},
        {MPI_UINT16_T, MPI_UNSIGNED_SHORT, MPI_DATATYPE_NULL},
        {MPI_INT8_T, MPI_SIGNED_CHAR, MPI_DATATYPE_NULL}};
    for (int i = 0; i < 2 * LENGTH(families); i++) {
        const MPI_Datatype *names = families[i / 2];
        MPI_Op op = i % 2 ? MPI_MAX : MPI_MIN;
        MPI_Comm comm = new_comm();
        for (int turn = 0; turn < TURNS; turn++)
            reduce_extremes(names[0], op, comm);
        for (const MPI_Datatype *name = names; *name != MPI_DATATYPE_NULL; name++)
            reduce_extremes(*name, op, comm);
        end_series(&comm, names[0]);
    }
}

/* Every sum overflows, and a host's vector code may saturate where its scalar code wraps. */
static void scatter_sums(MPI_Datatype type, int first, int others, MPI_Comm comm)
{
    unsigned char in[2 * 22 * MOST_RANKS];
    unsigned char out[sizeof in] = {0};
    int counts[MOST_RANKS];
    memset(in, type == MPI_INT8_T ? 100 : 200, sizeof in);
    for (int i = 0; i < MOST_RANKS; i++)
        counts[i] = i ? others : first;
    MPI_Reduce_scatter(in, out, counts, type, MPI_SUM, comm);
    digest_add(out, 2 * (size_t)counts[rank]);
}

/* The frequent call has equal blocks or unequal ones, and all have the same total. */
HAZARD(unequal_blocks)
{
    const MPI_Datatype types[] = {MPI_UINT8_T, MPI_INT8_T, MPI_UINT16_T};
    CHECK(size <= MOST_RANKS);
    for (int i = 0; i < 2 * LENGTH(types); i++) {
        MPI_Datatype type = types[i / 2];
        MPI_Comm comm = new_comm();
        int each = type == MPI_UINT16_T ? 6 : 11;
        for (int turn = 0; turn < TURNS; turn++) {
            int others = i % 2 ? each : 2;
            scatter_sums(type, size * each - (size - 1) * others, others, comm);
            if (turn % 100 == 0)
                MPI_Barrier(comm);
        }
        for (int others = 0; others <= each; others++)
            scatter_sums(type, size * each - (size - 1) * others, others, comm);
        end_series(&comm, type);
    }
}

/* Two reals, or one complex number. Which NaN comes out is not promised. */
static void reduce_pair(MPI_Datatype type, MPI_Op op, double first, double second, MPI_Comm comm)
{
    double doubles[2] = {first, second};
    float floats[2] = {(float)first, (float)second};
    bool is_single = type == MPI_FLOAT || type == MPI_C_FLOAT_COMPLEX || type == MPI_COMPLEX;
    MPI_Allreduce(MPI_IN_PLACE, is_single ? (void *)floats : doubles,
                  type == MPI_FLOAT || type == MPI_DOUBLE ? 2 : 1, type, op, comm);
    for (int i = 0; i < 2; i++) {
        double result = is_single ? floats[i] : doubles[i];
        digest_add(isnan(result) ? &(double){NAN} : &result, sizeof result);
    }
}

/* MPICH multiplies Fortran's complex numbers by other rules than C's. */
HAZARD(infinities)
{
    const MPI_Datatype types[] = {MPI_C_DOUBLE_COMPLEX, MPI_C_FLOAT_COMPLEX, MPI_DOUBLE_COMPLEX,
                                  MPI_COMPLEX,          MPI_DOUBLE,          MPI_FLOAT};
    const double values[] = {INFINITY, -INFINITY, NAN, 1, 0, -0.0, 3e38, 1e308, 1e-40, 1e-310};
    const int n = LENGTH(values);
    for (int i = 0; i < 2 * LENGTH(types); i++) {
        MPI_Datatype type = types[i / 2];
        MPI_Op op = i % 2 ? MPI_SUM : MPI_PROD;
        if (type == MPI_DATATYPE_NULL) /* on a host without Fortran */
            continue;
        MPI_Comm comm = new_comm();
        for (int turn = 0; turn < TURNS; turn++)
            reduce_pair(type, op, 1.1 + rank, 0.3 * turn, comm);
        for (int choice = 0; choice < n * n * n * n; choice++) {
            int own = rank ? choice / (n * n) : choice % (n * n);
            reduce_pair(type, op, values[own / n], values[own % n], comm);
        }
        end_series(&comm, type);
    }
}

/* Only the later calls overflow, and they have every count near that of the frequent one. */
HAZARD(overflows)
{
    const MPI_Datatype types[] = {MPI_UINT8_T, MPI_INT16_T, MPI_INT, MPI_UNSIGNED_LONG};
    for (int i = 0; i < 2 * LENGTH(types); i++) {
        MPI_Comm comm = new_comm();
        for (int turn = -TURNS; turn < 40; turn++) {
            uint64_t values[40] = {0};
            for (int k = 0; turn >= 0 && k < LENGTH(values); k++)
                values[k] = mix(mix(mix((uint64_t)rank) + (uint64_t)turn) + (uint64_t)k);
            MPI_Allreduce(MPI_IN_PLACE, values, turn < 0 ? 9 : turn + 1, types[i / 2],
                          i % 2 ? MPI_SUM : MPI_PROD, comm);
            digest_add(values, turn < 0 ? 1 : sizeof values);
        }
        end_series(&comm, types[i / 2]);
    }
}
