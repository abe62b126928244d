/* coldstart: a reduction as the host's allgather and a local reduction.
 *
 * It needs neither shared memory nor a private communicator. No built-in rule chooses it.
 * Cost: about the host's for small vectors. Limit: 1 MiB for all vectors together. */
#include "algorithms/algorithm.h"
#include "circulant/fold.h"

#define STACK_BYTES HS_KIB

/* A rank's vector is followed by its error, so that one rank's failure stops them all. */
static size_t stride_of(const hs_call *call)
{
    return hs_round_up(call->bytes + sizeof(int), sizeof(double));
}

static size_t scratch_bytes(const hs_call *call)
{
    size_t bytes = stride_of(call) * (size_t)call->comm->size;
    return bytes > STACK_BYTES ? bytes : 0;
}

static int run(const hs_call *call)
{
    hs_comm *comm = call->comm;
    _Alignas(HS_CACHE_LINE) char stack[STACK_BYTES];
    char *vectors = scratch_bytes(call) ? comm->scratch : stack;
    size_t stride = stride_of(call);
    char *own = vectors + (size_t)comm->rank * stride;
    memset(own + call->bytes, 0, stride - call->bytes);
    memcpy(own + call->bytes, &comm->error, sizeof(int));
    if (!comm->error)
        hs_read(&call->in, 0, call->bytes, own);
    int error =
        PMPI_Allgather(MPI_IN_PLACE, 0, MPI_BYTE, vectors, (int)stride, MPI_BYTE, comm->user);
    if (error)
        return error; /* the host has called the user's handler */
    for (int rank = 0; rank < comm->size && !comm->error; rank++)
        memcpy(&comm->error, vectors + (size_t)rank * stride + call->bytes, sizeof(int));
    if (!comm->error)
        hs_fold_gathered(call, vectors, stride);
    return hs_comm_finish(comm);
}

const hs_algorithm hs_coldstart = {
    .name = "coldstart",
    .summary = "the host's allgather and a local reduction",
    .run = {[HS_ALLREDUCE] = run,
            [HS_REDUCE_SCATTER_BLOCK] = run,
            [HS_REDUCE_SCATTER] = run,
            [HS_REDUCE] = run},
    .accepts = hs_gatherable,
    .scratch_bytes = scratch_bytes,
};
