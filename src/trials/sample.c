#include "trials/sample.h"

#include "call/host.h"
#include "job/budget.h"
#include "job/private_self.h"

static size_t memory_bytes(const hs_sample *s)
{
    return 4 * s->buffer_bytes + 5 * (size_t)s->call.comm->size * sizeof(int);
}

/* A refusal on the user's communicator would end the job. */
static bool host_refuses(MPI_Op op, const hs_type *type, MPI_Comm user)
{
    _Alignas(HS_CACHE_LINE) char zeros[2][HS_CACHE_LINE] = {{0}};
    MPI_Comm self = hs_private_self_claim(user);
    bool refuses =
        self == MPI_COMM_NULL || PMPI_Allreduce(zeros[0], zeros[1], 1, type->handle, op, self);
    hs_private_self_release(self);
    return refuses;
}

/* Collective. False if any rank `fails`, or no name is left. */
static bool agree_on_names(hs_sample *s, hs_class c, bool fails)
{
    int64_t objections[HS_MOST_NAMES + 1] = {[HS_MOST_NAMES] = fails};
    MPI_Comm user = s->call.comm->user;
    for (size_t i = 0; i < HS_MOST_NAMES; i++) {
        const hs_type *type = hs_class_type(c, i);
        objections[i] = !type || (c.scalar && !fails && host_refuses(s->op, type, user));
    }
    if (hs_allreduce_max(user, objections, HS_MOST_NAMES + 1, MPI_INT64_T))
        return false;
    size_t count = 0;
    for (size_t i = 0; i < HS_MOST_NAMES; i++)
        if (!objections[i])
            s->names[count++] = hs_class_type(c, i);
    return count > 0 && !objections[HS_MOST_NAMES];
}

/* Blocks are equal, whatever the program's counts, and the root is rank 0. */
static void describe(hs_sample *s, hs_class c, size_t count)
{
    const hs_type *type = s->names[0];
    hs_comm *comm = s->call.comm;
    int *counts = s->words + 3 * (size_t)comm->size;
    int *displacements = counts + comm->size;
    for (int rank = 0; hs_has_counts(c.collective) && rank < comm->size; rank++) {
        counts[rank] = (int)count;
        displacements[rank] = rank * (int)count;
    }
    s->arguments =
        (hs_arguments){.collective = c.collective,
                       .sendbuf = s->in,
                       .recvbuf = s->out,
                       .sendcount = (MPI_Count)count,
                       .recvcount = (MPI_Count)count,
                       .counts = hs_has_counts(c.collective) ? counts : NULL,
                       .displacements = c.collective == HS_ALLGATHERV ? displacements : NULL,
                       .sendtype = type->handle,
                       .recvtype = type->handle,
                       .op = s->op,
                       .comm = comm->user};
    s->call.in = hs_typed_buffer(c.collective == HS_BCAST ? s->out : s->in, type);
    s->call.out = hs_typed_buffer(s->out, type);
    s->call.reduction =
        (hs_reduction){.kernel = c.scalar && c.op != HS_STAND_IN ? type->kernels[c.op] : NULL,
                       .handle = s->op,
                       .comm = comm->user,
                       .type = type,
                       .staging = &s->staging,
                       .error = &comm->error};
}

static bool find_operator(hs_sample *s, hs_class c, const hs_type *type)
{
    s->op = c.scalar && c.op != HS_STAND_IN ? hs_operator_handle(c.op) : MPI_OP_NULL;
    return c.op != HS_STAND_IN || (!s->call.comm->bars_user_operators &&
                                   hs_staging_prepare(&s->staging, type, s->call.bytes) &&
                                   !PMPI_Op_create(hs_stand_in, 1, &s->op));
}

bool hs_sample_open(hs_sample *s, const hs_case *c, hs_comm *comm)
{
    hs_class of = c->proposal.of;
    const hs_type *type = hs_class_type(of, 0);
    size_t blocks = hs_is_whole(of.collective) ? 1 : (size_t)comm->size;
    size_t count = hs_divide_up(c->proposal.bytes / type->size, blocks);
    *s = (hs_sample){.c = c,
                     .call = {.arguments = &s->arguments,
                              .comm = comm,
                              .bytes = blocks * count * type->size,
                              .block_bytes = count * type->size,
                              .unit = type->size,
                              .element_bytes = type->size,
                              .method.skips = c->skips},
                     .buffer_bytes =
                         hs_round_up(blocks * count * (size_t)type->extent, HS_CACHE_LINE)};
    size_t order_bytes = sizeof(hs_order) + hs_order_words(comm->size) * sizeof(int);
    size_t ruling_bytes = sizeof(hs_ruling) + (type->inexact ? order_bytes : 0);
    s->in = hs_budget_allocate(memory_bytes(s));
    s->ruling = hs_budget_allocate(ruling_bytes);
    if (s->ruling)
        *s->ruling = (hs_ruling){.of = of, .bytes = ruling_bytes};
    if (!agree_on_names(s, of, !find_operator(s, of, type) || !s->in || !s->ruling) || !s->in) {
        hs_sample_close(s);
        return false;
    }
    s->out = s->in + s->buffer_bytes;
    s->ours = s->out + s->buffer_bytes;
    s->theirs = s->ours + s->buffer_bytes;
    s->words = (int *)(s->theirs + s->buffer_bytes);
    describe(s, of, count);
    return true;
}

void hs_sample_close(hs_sample *s)
{
    hs_budget_free(s->in, memory_bytes(s));
    hs_rulings_free(s->ruling);
    hs_staging_free(&s->staging);
    if (hs_operator_of(s->op) == HS_USER_OPERATOR)
        PMPI_Op_free(&s->op);
}

int hs_sample_run(hs_sample *s, const hs_algorithm *algorithm)
{
    return algorithm == &hs_native ? hs_run_on_host(&s->arguments)
                                   : algorithm->run[s->arguments.collective](&s->call);
}
