/* One collective call: as the program made it, and as algorithms see it. */
#ifndef HS_CALL_H
#define HS_CALL_H

#include "comm/comm.h"

/* The reductions come first, and the barrier last. */
typedef enum {
    HS_ALLREDUCE,
    HS_REDUCE_SCATTER_BLOCK,
    HS_REDUCE_SCATTER,
    HS_REDUCE,
    HS_ALLGATHER,
    HS_ALLGATHERV,
    HS_BCAST,
    HS_ALLTOALL,
    HS_GATHER,
    HS_SCATTER,
    HS_ALLTOALLV,
    HS_GATHERV,
    HS_SCATTERV,
    HS_BARRIER,
    HS_COLLECTIVES
} hs_collective;

extern const char *const hs_collective_names[HS_COLLECTIVES];

static inline bool hs_is_reduction(hs_collective collective)
{
    return collective <= HS_REDUCE;
}

static inline bool hs_is_rooted(hs_collective collective)
{
    return (1 << HS_REDUCE | 1 << HS_BCAST | 1 << HS_GATHER | 1 << HS_SCATTER | 1 << HS_GATHERV |
            1 << HS_SCATTERV) >>
               collective &
           1;
}

/* Whether its ranks know no size in common. Nothing that they must agree on may then use one. */
static inline bool hs_is_uneven(hs_collective collective)
{
    return (1 << HS_ALLTOALLV | 1 << HS_GATHERV | 1 << HS_SCATTERV) >> collective & 1;
}

/* Whether each block is for a single rank. */
static inline bool hs_is_personal(hs_collective collective)
{
    return collective >= HS_ALLTOALL && collective <= HS_SCATTERV;
}

/* Whether its vector is a single block, not one for each rank. */
static inline bool hs_is_whole(hs_collective collective)
{
    return (1 << HS_ALLREDUCE | 1 << HS_REDUCE | 1 << HS_BCAST) >> collective & 1;
}

static inline bool hs_has_counts(hs_collective collective)
{
    return (1 << HS_REDUCE_SCATTER | 1 << HS_ALLGATHERV) >> collective & 1;
}

/* Whether each rank gives just its own block. */
static inline bool hs_collects(hs_collective collective)
{
    return (1 << HS_ALLGATHER | 1 << HS_ALLGATHERV | 1 << HS_GATHER) >> collective & 1;
}

/* A collective with one count and one type has them in `recvcount` and `recvtype`. */
typedef struct {
    hs_collective collective;
    bool large;    /* an MPI-4 `_c` form: `counts` holds MPI_Count and `displacements` MPI_Aint */
    bool from_api; /* not through the shim */
    int root;
    const void *sendbuf;
    void *recvbuf;
    MPI_Count sendcount, recvcount;
    const void *counts, *displacements;
    const void *sendcounts, *send_displacements;
    MPI_Datatype sendtype, recvtype;
    MPI_Op op;
    MPI_Comm comm;
} hs_arguments;

/* How selection wants an algorithm to run. */
typedef struct {
    const hs_order *order; /* null for the default */
    const hs_skips *skips;
    size_t segment; /* 0 to fit it to the network */
} hs_method;

/* In place, `in` is a view of `out`. A buffer that does not count on this rank is unset. */
typedef struct hs_call {
    const hs_arguments *arguments;
    hs_comm *comm;
    size_t bytes;       /* of the whole vector: all blocks together */
    size_t block_bytes; /* where all blocks are equal */
    size_t block_gap;   /* after each of them, where a gather's root names more than it is sent */
    size_t unit;        /* vectors may be cut at multiples of this */
    hs_buffer in, out;
    const hs_type *in_type, *out_type; /* null for a view, and for a buffer that does not count */
    size_t missing_bytes; /* of this rank's block, where it sends less than the receivers name */
    size_t element_bytes; /* that `counts` and `displacements` count in */
    ptrdiff_t lowest;     /* displacement, which is where `out` starts */
    bool has_unequal_blocks;
    bool in_place;
    bool doubtful; /* MPI forbids this rank's arguments, but the host may let them pass */
    bool staged;   /* the algorithm must work on packed copies of the buffers */
    /* Two more causes of that. Blocks are far if their places in the stream would overflow. */
    bool is_aliased, has_far_in, has_far_out;
    int (*run)(const struct hs_call *call);
    hs_reduction reduction;
    hs_method method;
} hs_call;

static inline MPI_Count hs_count_in(const void *counts, bool large, int rank)
{
    return large ? ((const MPI_Count *)counts)[rank] : ((const int *)counts)[rank];
}

static inline ptrdiff_t hs_displacement_in(const void *displacements, bool large, int rank)
{
    return large ? ((const MPI_Aint *)displacements)[rank] : ((const int *)displacements)[rank];
}

static inline MPI_Count hs_count_of(const hs_arguments *arguments, int rank)
{
    return hs_count_in(arguments->counts, arguments->large, rank);
}

static inline ptrdiff_t hs_displacement_of(const hs_arguments *arguments, int rank)
{
    return hs_displacement_in(arguments->displacements, arguments->large, rank);
}

/* Block `rank` of the vector, given where the one before it ends. Reduce and broadcast have it
 * all in the root's block. Not for allreduce, whose vector has no blocks. */
HS_INLINE hs_span hs_call_block(const hs_call *call, int rank, size_t previous_end)
{
    const hs_arguments *arguments = call->arguments;
    if (arguments->collective == HS_REDUCE || arguments->collective == HS_BCAST)
        return (hs_span){0, rank == arguments->root ? call->bytes : 0};
    if (!arguments->counts)
        return (hs_span){(size_t)rank * (call->block_bytes + call->block_gap), call->block_bytes};
    hs_span block = {previous_end, (size_t)hs_count_of(arguments, rank) * call->element_bytes};
    if (arguments->displacements && block.bytes)
        block.start =
            (size_t)(hs_displacement_of(arguments, rank) - call->lowest) * call->element_bytes;
    return block;
}

static inline bool hs_call_is_trivial(const hs_call *call)
{
    hs_collective collective = call->arguments->collective;
    return (call->bytes == 0 && collective != HS_BARRIER && !hs_is_uneven(collective)) ||
           call->comm->size == 1;
}

/* Whether results should be written past the cache. In place, their lines have just been read. */
HS_INLINE bool hs_call_streams(const hs_call *call, const hs_buffer *out)
{
    return HS_UNLIKELY(call->bytes >= hs_streaming_bytes) && !out->shape &&
           call->arguments->sendbuf != MPI_IN_PLACE;
}

/* Only with a team. */
static inline const hs_order *hs_call_order(const hs_call *call)
{
    return call->method.order ? call->method.order : hs_comm_order(call->comm);
}

/* A broadcast's root has everything already, in a buffer that may be read-only. */
static inline bool hs_call_only_reads(const hs_call *call)
{
    return call->arguments->collective == HS_BCAST && call->arguments->root == call->comm->rank;
}

/* All blocks, in the communicator's table. */
HS_INLINE hs_span *hs_call_blocks(const hs_call *call)
{
    hs_span *blocks = call->comm->tables.blocks;
    size_t end = 0;
    for (int rank = 0; rank < call->comm->size; rank++) {
        blocks[rank] = hs_call_block(call, rank, end);
        end += blocks[rank].bytes;
    }
    return blocks;
}

/* This rank's block, without the table. */
static inline hs_span hs_call_own_block(const hs_call *call)
{
    if (call->arguments->collective == HS_ALLREDUCE)
        return (hs_span){0, call->bytes};
    hs_span block = {0, 0};
    int first = call->arguments->collective == HS_REDUCE_SCATTER ? 0 : call->comm->rank;
    for (int rank = first; rank <= call->comm->rank; rank++)
        block = hs_call_block(call, rank, block.start + block.bytes);
    return block;
}

/* What the call writes on this rank. */
static inline size_t hs_call_result_bytes(const hs_call *call)
{
    bool is_root = call->arguments->root == call->comm->rank;
    size_t bytes = 0;
    switch (call->arguments->collective) {
    case HS_ALLTOALLV:
    case HS_GATHERV:
    case HS_SCATTERV:
        for (int rank = 0; rank < call->comm->size; rank++)
            bytes += call->comm->tables.blocks[rank].bytes;
        return bytes;
    case HS_REDUCE_SCATTER_BLOCK:
    case HS_REDUCE_SCATTER:
        return hs_call_own_block(call).bytes;
    case HS_REDUCE:
    case HS_GATHER:
        return is_root ? call->bytes : 0;
    case HS_BCAST:
        return is_root ? 0 : call->bytes;
    case HS_SCATTER:
        return call->in_place ? 0 : call->block_bytes;
    default:
        return call->bytes;
    }
}

/* The number of separate stretches of `out` that those bytes lie in, and stretch `index`. */
static inline int hs_call_result_parts(const hs_call *call)
{
    hs_collective collective = call->arguments->collective;
    bool has_places = collective == HS_ALLGATHERV || hs_is_uneven(collective) || call->block_gap;
    return has_places ? call->comm->size : 1;
}

static inline hs_span hs_call_result_part(const hs_call *call, int index)
{
    if (hs_is_uneven(call->arguments->collective))
        return call->comm->tables.blocks[index];
    return hs_call_result_parts(call) > 1 ? hs_call_block(call, index, 0)
                                          : (hs_span){0, hs_call_result_bytes(call)};
}

#endif
