/* The rarer halves of describe.h. */
#include "dispatch/describe.h"

#include "call/host.h"
#include "job/private_self.h"

static bool is_null(MPI_Datatype handle)
{
    return !handle || handle == MPI_DATATYPE_NULL;
}

size_t hs_bytes_of_derived(MPI_Count count, MPI_Datatype handle)
{
    size_t size = is_null(handle) ? SIZE_MAX : hs_type_size(handle);
    return size == SIZE_MAX && count ? SIZE_MAX : hs_times(count, size);
}

const hs_type *hs_find_derived(hs_context *context, MPI_Datatype handle)
{
    static const hs_type no_type = {.doubtful = true}; /* which MPICH accepts with a count of 0 */
    const hs_type *type = &no_type;
    if (is_null(handle))
        return type;
    int error = hs_derived_type(handle, context->comm.user, &type);
    /* This rank must still take the others' route, to fail there with them. */
    if (error)
        context->comm.error = error;
    return type;
}

bool hs_are_far(const MPI_Count *counts, const MPI_Aint *displacements, int size, ptrdiff_t lowest,
                const hs_type *type)
{
    for (int rank = 0; rank < size; rank++)
        if (counts[rank] && type->size &&
            hs_times(displacements[rank] - lowest, type->size) > PTRDIFF_MAX)
            return true;
    return false;
}

static hs_span hull_of(const hs_buffer *buffer, const hs_span *blocks, int size)
{
    size_t end = 0;
    for (int rank = 0; rank < size; rank++)
        end = hs_max(end, blocks[rank].start + blocks[rank].bytes);
    return (hs_span){buffer->address, end};
}

bool hs_blocks_overlap(const hs_call *call, const hs_span *sent, const hs_span *places)
{
    if (call->in.shape || call->out.shape)
        return call->in_type == call->out_type && call->in.address == call->out.address;
    return hs_span_overlap(hull_of(&call->in, sent, call->comm->size),
                           hull_of(&call->out, places, call->comm->size))
        .bytes;
}

static const void *entry_at(const void *array, size_t offset)
{
    return array ? (const char *)array + offset : NULL;
}

bool hs_host_accepts(const hs_call *call)
{
    hs_arguments alone = *call->arguments;
    size_t rank = (size_t)call->comm->rank;
    size_t count = rank * (alone.large ? sizeof(MPI_Count) : sizeof(int));
    size_t displacement = rank * (alone.large ? sizeof(MPI_Aint) : sizeof(int));
    alone.counts = entry_at(alone.counts, count);
    alone.displacements = entry_at(alone.displacements, displacement);
    alone.sendcounts = entry_at(alone.sendcounts, count);
    alone.send_displacements = entry_at(alone.send_displacements, displacement);
    /* Where only one buffer counts, a broadcast of it gets the same checks. But Open MPI checks
     * less of a scatter's, so there this rank sends itself nothing. */
    bool is_leaf = hs_is_rooted(alone.collective) && alone.root != call->comm->rank;
    if (is_leaf && (alone.collective == HS_SCATTER || alone.collective == HS_SCATTERV) &&
        alone.recvbuf != MPI_IN_PLACE) {
        static const MPI_Count none[1];
        alone.sendbuf = alone.sendcounts = alone.send_displacements = none;
        alone.sendtype = MPI_BYTE;
        alone.collective = HS_SCATTERV;
    } else if (is_leaf) {
        bool gathers = alone.collective == HS_GATHER || alone.collective == HS_GATHERV;
        if (alone.collective == HS_REDUCE || gathers)
            alone.recvbuf = (void *)alone.sendbuf;
        if (gathers) {
            alone.recvcount = alone.sendcount;
            alone.recvtype = alone.sendtype;
        }
        alone.collective = HS_BCAST;
    }
    alone.root = 0;
    alone.comm = hs_private_self_claim(call->comm->user);
    bool accepted = alone.comm == MPI_COMM_NULL || hs_run_on_host(&alone) == MPI_SUCCESS;
    hs_private_self_release(alone.comm);
    return accepted;
}

hs_reason hs_bind_user_operator(hs_call *call)
{
    hs_comm *comm = call->comm;
    hs_reduction *reduction = &call->reduction;
    int commutes = 0;
    if (comm->bars_user_operators)
        return HS_REASON_TYPE;
    if (PMPI_Op_commutative(call->arguments->op, &commutes))
        return HS_REASON_INVALID;
    reduction->handle = call->arguments->op;
    reduction->comm = comm->user;
    reduction->ordered = !commutes;
    reduction->staging = &comm->staging;
    reduction->error = &comm->error;
    if (call->bytes && !comm->error &&
        !hs_staging_prepare(&comm->staging, reduction->type, call->bytes))
        comm->error = MPI_ERR_NO_MEM;
    return HS_ROUTED;
}
