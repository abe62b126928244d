/* One collective call on MPI_COMM_WORLD, with inputs whose result is exactly predictable. */
#ifndef HS_WORKLOAD_H
#define HS_WORKLOAD_H

#include "algorithms/call.h"

#define BENCH_PERIOD ((size_t)251) /* elements after which inputs repeat */
#define BENCH_LARGEST_ELEMENT 16

typedef enum {
    BENCH_DOUBLE,
    BENCH_FLOAT,
    BENCH_INT,
    BENCH_LONG,
    BENCH_COMPLEX,
    BENCH_DOUBLE_INT,
    BENCH_TYPES
} bench_type;

typedef enum {
    BENCH_SUM,
    BENCH_PROD,
    BENCH_MIN,
    BENCH_MAX,
    BENCH_BXOR,
    BENCH_MINLOC,
    BENCH_MAXLOC,
    BENCH_USER,
    BENCH_OPS
} bench_op;

typedef enum { BENCH_EQUAL, BENCH_RAGGED, BENCH_ONE_BLOCK, BENCH_COUNT_KINDS } bench_counts;

extern const char *const bench_type_names[BENCH_TYPES];
extern const char *const bench_op_names[BENCH_OPS];
extern const char *const bench_count_names[BENCH_COUNT_KINDS];

typedef struct {
    hs_collective collective;
    size_t bytes; /* of the whole vector; rounded to whole elements and blocks, at least one */
    bench_type type;
    bench_op op;
    bench_counts counts;
    bool in_place;
    bool unaligned; /* buffers start one double past a cache line */
} bench_spec;

typedef struct {
    bench_spec spec;
    int rank, size;
    MPI_Datatype type;
    MPI_Op op;
    size_t element, total, block; /* bytes of one; elements in the vector and in a block */
    int *counts, *displacements;
    char *memory, *in, *out;
    size_t turn;
    char inputs[BENCH_PERIOD * 2 * BENCH_LARGEST_ELEMENT];
    char results[BENCH_PERIOD * 2 * BENCH_LARGEST_ELEMENT];
} bench_workload;

bool bench_op_suits(bench_op op, bench_type type);

/* Collective. False, on all ranks, if memory ran out or a count would pass INT_MAX. */
bool bench_workload_open(bench_workload *workload, bench_spec spec);
void bench_workload_close(bench_workload *workload);

/* Writes new input: an unchanged buffer would stay in the peer's cache. */
void bench_workload_refill(bench_workload *workload);
void bench_workload_call(const bench_workload *workload, bool on_host);
size_t bench_workload_wrong_values(const bench_workload *workload);

#endif
