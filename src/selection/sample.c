#include "selection/sample.h"

#include "call/host.h"

#include <stdlib.h>

static size_t order_bytes(const hs_comm *comm)
{
    return sizeof(hs_order) + hs_order_words(comm->size) * sizeof(int);
}

static void *allocate(size_t bytes)
{
    bool allowed = hs_budget_take(HS_BUDGET_BYTES, bytes);
    void *memory = allowed ? calloc(bytes, 1) : NULL;
    hs_budget_return(HS_BUDGET_BYTES, allowed && !memory ? bytes : 0);
    return memory;
}

static void release(void *memory, size_t bytes)
{
    if (memory)
        hs_budget_return(HS_BUDGET_BYTES, bytes);
    free(memory);
}

void hs_order_free(hs_order *order, const hs_comm *comm)
{
    release(order, order_bytes(comm));
}

static size_t memory_bytes(const hs_sample *s)
{
    return 3 * s->buffer_bytes + 5 * (size_t)s->call.comm->size * sizeof(int);
}

/* Blocks are equal, whatever the program's counts, and the root is rank 0. */
static void describe(hs_sample *s, const hs_class *c, const hs_type *type, size_t count)
{
    hs_comm *comm = s->call.comm;
    int *counts = s->words + 3 * (size_t)comm->size;
    int *displacements = counts + comm->size;
    for (int rank = 0; hs_has_counts(c->collective) && rank < comm->size; rank++) {
        counts[rank] = (int)count;
        displacements[rank] = rank * (int)count;
    }
    s->arguments =
        (hs_arguments){.collective = c->collective,
                       .sendbuf = s->in,
                       .recvbuf = s->out,
                       .sendcount = (MPI_Count)count,
                       .recvcount = (MPI_Count)count,
                       .counts = hs_has_counts(c->collective) ? counts : NULL,
                       .displacements = c->collective == HS_ALLGATHERV ? displacements : NULL,
                       .sendtype = type->handle,
                       .recvtype = type->handle,
                       .op = c->op,
                       .comm = comm->user};
    s->call.in = hs_typed_buffer(c->collective == HS_BCAST ? s->out : s->in, type);
    s->call.out = hs_typed_buffer(s->out, type);
    s->call.reduction.type = type;
    s->call.reduction.kernel = c->type ? type->kernels[hs_operator_of(c->op)] : NULL;
}

bool hs_sample_open(hs_sample *s, const hs_class *c, hs_comm *comm, const hs_skips *skips)
{
    const hs_type *type = c->type ? c->type : hs_predefined_type(MPI_BYTE);
    size_t blocks = hs_is_whole(c->collective) ? 1 : (size_t)comm->size;
    size_t count = hs_divide_up(c->bytes / type->size, blocks);
    *s = (hs_sample){.call = {.arguments = &s->arguments,
                              .comm = comm,
                              .bytes = blocks * count * type->size,
                              .block_bytes = count * type->size,
                              .unit = type->size,
                              .element_bytes = type->size,
                              .method.skips = skips},
                     .buffer_bytes =
                         hs_round_up(blocks * count * (size_t)type->extent, HS_CACHE_LINE)};
    s->in = allocate(memory_bytes(s));
    s->order = type->inexact ? allocate(order_bytes(comm)) : NULL;
    bool allocated = s->in && (s->order || !type->inexact);
    if (hs_comm_agree(comm, allocated ? HS_ROUTED : HS_REASON_NO_MEMORY) || !allocated) {
        hs_sample_close(s);
        return false;
    }
    s->out = s->in + s->buffer_bytes;
    s->reference = s->out + s->buffer_bytes;
    s->words = (int *)(s->reference + s->buffer_bytes);
    describe(s, c, type, count);
    return true;
}

void hs_sample_close(hs_sample *s)
{
    release(s->in, memory_bytes(s));
    hs_order_free(s->order, s->call.comm);
}

int hs_sample_run(hs_sample *s, const hs_algorithm *algorithm)
{
    return algorithm == &hs_native ? hs_run_on_host(&s->arguments)
                                   : algorithm->run[s->arguments.collective](&s->call);
}
