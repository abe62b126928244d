/* The exchanges in which the ranks of a communicator agree on set-up.
 *
 * Unless MPI_Init has found all ranks present, the first of them is nonblocking. So it can say why
 * it waits, and cannot match the collective of a rank that has passed halfskip by. */
#include "comm/comm.h"

#include "job/fallback.h"

#include <stdlib.h>

/* Open MPI's MPI_Comm_idup starts nonblocking collectives on its parent later, out of order with
 * ours. */
static bool must_block(const hs_comm *comm)
{
    return hs_job.all_are_present || comm->has_shaken_hands || comm->had_idup;
}

static int await(const hs_comm *comm, int error, MPI_Request *request)
{
    hs_restore_host_fallback();
    return error ? error : hs_job_await_handshake(request, comm->rank, comm->size);
}

hs_reason hs_comm_agree(const hs_comm *comm, hs_reason own)
{
    int64_t reason = own;
    MPI_Request request = MPI_REQUEST_NULL;
    int error = MPI_SUCCESS;
    if (must_block(comm)) {
        error = hs_allreduce_max(comm->user, &reason, 1, MPI_INT64_T);
    } else {
        hs_allow_host_fallback();
        error =
            PMPI_Iallreduce(MPI_IN_PLACE, &reason, 1, MPI_INT64_T, MPI_MAX, comm->user, &request);
        error = await(comm, error, &request);
    }
    return error ? HS_REASON_NO_COMMUNICATOR : (hs_reason)reason;
}

/* Open MPI's allgather fails if the user has pinned its algorithm for two ranks. */
static int allgather(const hs_comm *comm, const hs_records *records, const void *own)
{
#ifdef OPEN_MPI
    size_t total = records->bytes * (size_t)comm->size;
    memset(records->memory, 0, total);
    memcpy(records->memory + (size_t)comm->rank * records->bytes, own, records->bytes);
    return PMPI_Allreduce(MPI_IN_PLACE, records->memory, (int)(total / sizeof(uint64_t)),
                          MPI_UINT64_T, MPI_BOR, comm->user);
#else
    hs_allow_host_fallback();
    int error = PMPI_Allgather(own, (int)records->bytes, MPI_BYTE, records->memory,
                               (int)records->bytes, MPI_BYTE, comm->user);
    hs_restore_host_fallback();
    return error;
#endif
}

/* Only for a few ranks: in Open MPI's, every rank sends to every other. */
static int allgather_nonblocking(const hs_comm *comm, const hs_records *records, const void *own)
{
    MPI_Request request = MPI_REQUEST_NULL;
    hs_allow_host_fallback();
    int error = PMPI_Iallgather(own, (int)records->bytes, MPI_BYTE, records->memory,
                                (int)records->bytes, MPI_BYTE, comm->user, &request);
    return await(comm, error, &request);
}

hs_reason hs_allgather_records(const hs_comm *comm, hs_records *records, const void *own,
                               size_t bytes)
{
    bool has_few = comm->size <= HS_FEW_RANKS;
    records->bytes = bytes;
    records->memory = has_few ? records->room : malloc(bytes * (size_t)comm->size);
    hs_reason reason = records->memory ? HS_ROUTED : HS_REASON_NO_MEMORY;
    if (!has_few)
        reason = hs_comm_agree(comm, reason);
    if (reason || !records->memory)
        return reason;
    int error = MPI_SUCCESS;
    if (comm->size == 1)
        memcpy(records->memory, own, bytes);
    else if (has_few && !must_block(comm))
        error = allgather_nonblocking(comm, records, own);
    else
        error = allgather(comm, records, own);
    return error ? HS_REASON_NO_COMMUNICATOR : HS_ROUTED;
}

void hs_records_free(const hs_records *records)
{
    if (records->memory != records->room)
        free(records->memory);
}
