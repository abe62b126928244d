/* One collective call, with inputs whose result is exactly predictable. */
#ifndef HS_WORKLOAD_H
#define HS_WORKLOAD_H

#include "call/call.h"

#define HS_WORK_PERIOD ((size_t)251) /* elements after which inputs repeat */
#define HS_WORK_LARGEST_ELEMENT 16

typedef enum {
    HS_WORK_DOUBLE,
    HS_WORK_FLOAT,
    HS_WORK_INT,
    HS_WORK_LONG,
    HS_WORK_COMPLEX,
    HS_WORK_DOUBLE_INT,
    HS_WORK_TYPES
} hs_workload_type;

typedef enum {
    HS_WORK_SUM,
    HS_WORK_PROD,
    HS_WORK_MIN,
    HS_WORK_MAX,
    HS_WORK_BXOR,
    HS_WORK_MINLOC,
    HS_WORK_MAXLOC,
    HS_WORK_USER,
    HS_WORK_OPS
} hs_workload_op;

typedef enum {
    HS_WORK_EQUAL,
    HS_WORK_RAGGED,
    HS_WORK_ONE_BLOCK,
    HS_WORK_NEIGHBOURS,
    HS_WORK_COUNT_KINDS
} hs_workload_counts;

extern const char *const hs_type_names[HS_WORK_TYPES];
extern const char *const hs_op_names[HS_WORK_OPS];
extern const char *const hs_count_names[HS_WORK_COUNT_KINDS];

typedef struct {
    hs_collective collective;
    size_t bytes; /* of the whole vector; rounded to whole elements and blocks, at least one */
    hs_workload_type type;
    hs_workload_op op;
    hs_workload_counts counts;
    bool in_place;
    bool unaligned;    /* buffers start one double past a cache line */
    bool unchanged;    /* buffers are not rewritten between calls */
    bool back_to_back; /* many calls are timed together, with no barrier between them */
} hs_spec;

typedef struct {
    hs_spec spec;
    MPI_Comm comm;
    int rank, size;
    MPI_Datatype type;
    MPI_Op op;
    size_t element, total, block; /* bytes of one; elements in the vector and in a block */
    int *counts, *displacements;
    int *sendcounts, *send_displacements; /* only where blocks are uneven */
    char *memory, *in, *out;
    size_t turn;
    char inputs[HS_WORK_PERIOD * 2 * HS_WORK_LARGEST_ELEMENT];
    char results[HS_WORK_PERIOD * 2 * HS_WORK_LARGEST_ELEMENT];
} hs_workload;

bool hs_op_suits(hs_workload_op op, hs_workload_type type);

/* Collective. False, on all ranks, if memory ran out or a count would pass INT_MAX. */
bool hs_workload_open(hs_workload *workload, MPI_Comm comm, hs_spec spec);
void hs_workload_close(hs_workload *workload);

/* Writes new input: an unchanged buffer would stay in the peer's cache. */
void hs_workload_refill(hs_workload *workload);
void hs_workload_call(const hs_workload *workload, bool on_host);
size_t hs_workload_wrong_values(const hs_workload *workload);

#endif
