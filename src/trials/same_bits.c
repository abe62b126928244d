/* Reads the host's order of additions off its results, and compares results with it. */
#include "trials/sample.h"

static bool on_all_ranks(const hs_sample *s, bool holds, uint64_t hash)
{
    int64_t highest[3] = {!holds, (int64_t)(hash >> 1), -(int64_t)(hash >> 1)};
    hs_allreduce_max(s->call.comm->user, highest, 3, MPI_INT64_T);
    return holds && highest[0] == 0 && highest[1] == -highest[2];
}

typedef struct {
    hs_sample *sample;
    size_t questions_left;
} inquiry;

/* Two ranks give huge values that cancel, and the others ones. Those in the smallest subtree that
 * holds both are lost. There is no answer if its size is not the same all along the vector. */
static int meeting_size(void *context, int lower, int higher)
{
    inquiry *asking = context;
    hs_sample *s = asking->sample;
    const hs_comm *comm = s->call.comm;
    if (asking->questions_left == 0)
        return 0;
    asking->questions_left--;
    size_t width = hs_max(hs_real_width(s), sizeof(float));
    double value = comm->rank == lower ? HS_HUGE_VALUE : comm->rank == higher ? -HS_HUGE_VALUE : 1;
    for (size_t i = 0; i < s->call.bytes / width; i++)
        hs_put_real(s, i, value);
    if (hs_sample_run(s, &hs_native) || memcmp(s->out, s->out + width, s->call.bytes - width) != 0)
        return 0;
    double ones = width == sizeof(float) ? *(float *)s->out : *(double *)s->out;
    return ones >= 0 && ones < comm->size ? comm->size - (int)ones : 0;
}

size_t hs_calls_to_learn(const hs_case *c, const hs_comm *comm)
{
    size_t size = (size_t)comm->size;
    return c->proposal.seeks_any_tree ? size * (size_t)(32 - __builtin_clz((unsigned)size - 1))
                                      : size - 1;
}

bool hs_learn_order(hs_sample *s)
{
    const hs_case *c = s->c;
    hs_comm *comm = s->call.comm;
    int *scratch = s->words;
    hs_merge *merges = (hs_merge *)(scratch + 2 * (size_t)comm->size);
    inquiry asking = {s, hs_calls_to_learn(c, comm)};
    s->arguments.op = MPI_SUM;
    bool is_learnt = hs_bracketing_learn(comm->size, meeting_size, &asking,
                                         !c->proposal.seeks_any_tree, merges, scratch);
    /* Ranks that get different answers ask different questions, but all must make as many calls. */
    while (asking.questions_left > 0)
        meeting_size(&asking, 0, 1);
    s->arguments.op = hs_operator_handle(c->proposal.of.op);
    s->merges = merges;
    uint64_t digest = is_learnt ? hs_bracketing_digest(comm->size, merges, scratch) : 0;
    bool is_default = digest == hs_bracketing_digest(comm->size, comm->tables.bracketing, scratch);
    if (!on_all_ranks(s, is_learnt && (is_default || c->holder == &hs_native), digest))
        return false;
    if (!is_default) {
        hs_order *order = (hs_order *)(s->ruling + 1);
        *order = hs_order_build(merges, comm->size, &comm->placement, hs_comm_groups(comm),
                                (int *)(order + 1));
        s->call.method.order = s->ruling->order = order;
    }
    return true;
}

/* Only what the call writes counts: hosts leave other things in the rest of a buffer, and in
 * padding. */
static size_t result_of(hs_sample *s, const hs_algorithm *algorithm, int round, char *packed)
{
    bool in_place =
        s->arguments.collective == HS_ALLREDUCE && algorithm == &hs_native && round % 4 > 1;
    memcpy(s->out, s->in, s->buffer_bytes);
    s->arguments.sendbuf = in_place ? MPI_IN_PLACE : s->in;
    size_t bytes = hs_sample_run(s, algorithm) ? SIZE_MAX : hs_call_result_bytes(&s->call);
    s->arguments.sendbuf = s->in;
    if (bytes != SIZE_MAX)
        hs_read(&s->call.out, 0, bytes, packed);
    return bytes;
}

static bool is_logical(const hs_type *type)
{
    return type->kernels[HS_LAND] && !type->kernels[HS_SUM];
}

static void compare_round(hs_sample *s, const hs_algorithm *algorithm, int round, int64_t *differs)
{
    bool suits_logical_types = hs_sample_fill(s, round);
    size_t bytes = result_of(s, algorithm, round, s->ours);
    for (size_t i = 0; s->names[i]; i++) {
        if (is_logical(s->names[i]) && !suits_logical_types)
            continue;
        s->arguments.sendtype = s->arguments.recvtype = s->names[i]->handle;
        differs[i] |= result_of(s, &hs_native, round, s->theirs) != bytes || bytes == SIZE_MAX ||
                      memcmp(s->ours, s->theirs, bytes) != 0;
    }
}

bool hs_gives_hosts_bits(hs_sample *s, const hs_algorithm *algorithm)
{
    hs_class c = s->c->proposal.of;
    int64_t differs[HS_MOST_NAMES] = {0};
    for (int round = 0; round < hs_rounds_to_compare(c, s->call.comm); round++)
        compare_round(s, algorithm, round, differs);
    bool same = !hs_allreduce_max(s->call.comm->user, differs, HS_MOST_NAMES, MPI_INT64_T);
    for (size_t i = 0; s->names[i]; i++) {
        s->ruling->left_out[i] = differs[i] ? s->names[i] : NULL;
        same &= !differs[i] || (i > 0 && s->names[i]->inexact && c.op == HS_SUM);
    }
    return same;
}
