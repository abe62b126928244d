/* The exchanges in which the ranks of a communicator agree on set-up. */
#include "comm/comm.h"

#include <stdlib.h>

hs_reason hs_comm_agree(const hs_comm *comm, hs_reason own)
{
    int64_t reason = own;
    int error = hs_highest(comm->user, &reason, 1, MPI_INT64_T);
    return error ? HS_REASON_NO_COMMUNICATOR : (hs_reason)reason;
}

/* Its pages are touched only by a rank that has run out of memory. */
static _Alignas(uint64_t) char reserve[256 * HS_KIB];

hs_offers hs_offers_open(const hs_comm *comm, size_t bytes)
{
    size_t total = bytes * (size_t)comm->size;
    void *memory = malloc(total);
    hs_reason refusal = memory ? HS_ROUTED : HS_REASON_NO_MEMORY;
    if (total <= sizeof reserve)
        return (hs_offers){memory ? memory : reserve, (int)bytes, refusal};
    refusal = hs_comm_agree(comm, refusal);
    if (refusal)
        free(memory);
    return (hs_offers){refusal ? NULL : memory, (int)bytes, refusal};
}

hs_reason hs_offers_exchange(const hs_comm *comm, const hs_offers *offers, const void *own)
{
    if (!offers->memory)
        return offers->refusal;
    int error = PMPI_Allgather(own, offers->bytes, MPI_BYTE, offers->memory, offers->bytes,
                               MPI_BYTE, comm->user);
    return error ? HS_REASON_NO_COMMUNICATOR : HS_ROUTED;
}

void hs_offers_close(const hs_offers *offers)
{
    if (!offers->refusal)
        free(offers->memory);
}
