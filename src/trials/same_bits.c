/* Reads the host's order of additions off its results, and compares results with it. */
#include "trials/sample.h"

static bool on_all_ranks(const hs_sample *s, bool holds, uint64_t hash)
{
    int64_t highest[3] = {!holds, (int64_t)(hash >> 1), -(int64_t)(hash >> 1)};
    hs_allreduce_max(s->call.comm->user, highest, 3, MPI_INT64_T);
    return holds && highest[0] == 0 && highest[1] == -highest[2];
}

/* A NaN if the host fails, or its sum is not the same all along the vector. */
static double hosts_sum(hs_sample *s, double value)
{
    size_t width = hs_max(hs_real_width(s), sizeof(float));
    for (size_t i = 0; i < s->call.bytes / width; i++)
        hs_put_real(s, i, value);
    s->arguments.op = MPI_SUM;
    int error = hs_sample_run(s, &hs_native);
    s->arguments.op = hs_operator_handle(s->c->proposal.of.op);
    if (error || memcmp(s->out, s->out + width, s->call.bytes - width) != 0)
        return __builtin_nan("");
    return width == sizeof(float) ? *(float *)s->out : *(double *)s->out;
}

typedef struct {
    hs_sample *sample;
    size_t questions_left;
} inquiry;

/* Two ranks give huge values that cancel, and the others ones. Those in the smallest subtree that
 * holds both are lost. */
static int meeting_size(void *context, int lower, int higher)
{
    inquiry *asking = context;
    const hs_comm *comm = asking->sample->call.comm;
    if (asking->questions_left == 0)
        return 0;
    asking->questions_left--;
    double value = comm->rank == lower ? HS_HUGE_VALUE : comm->rank == higher ? -HS_HUGE_VALUE : 1;
    double ones = hosts_sum(asking->sample, value);
    return ones >= 0 && ones < comm->size ? comm->size - (int)ones : 0;
}

size_t hs_calls_to_learn(const hs_case *c, const hs_comm *comm)
{
    size_t height = (size_t)hs_doubling_rounds(comm->size);
    if (c->proposal.search == HS_CHECKS_DEFAULT)
        return 2 * height;
    return c->proposal.search == HS_SEEKS_RANGES ? (size_t)comm->size - 1
                                                 : (size_t)comm->size * height;
}

static bool check_default(hs_sample *s)
{
    const hs_comm *comm = s->call.comm;
    bool holds = true;
    s->merges = comm->tables.bracketing;
    for (int number = 0; number < (int)hs_calls_to_learn(s->c, comm); number++) {
        hs_probe probe = hs_bracketing_probe(comm->size, s->merges, number, comm->rank, s->words);
        holds &= hosts_sum(s, probe.value) == probe.sum;
    }
    return on_all_ranks(s, holds, 0);
}

bool hs_learn_order(hs_sample *s)
{
    const hs_case *c = s->c;
    if (c->proposal.search == HS_CHECKS_DEFAULT)
        return check_default(s);
    hs_comm *comm = s->call.comm;
    int *scratch = s->words;
    hs_merge *merges = (hs_merge *)(scratch + 2 * (size_t)comm->size);
    inquiry asking = {s, hs_calls_to_learn(c, comm)};
    bool is_learnt = hs_bracketing_learn(comm->size, meeting_size, &asking,
                                         c->proposal.search == HS_SEEKS_RANGES, merges, scratch);
    /* Ranks that get different answers ask different questions, but all must make as many calls. */
    while (asking.questions_left > 0)
        meeting_size(&asking, 0, 1);
    s->merges = merges;
    uint64_t digest = is_learnt ? hs_bracketing_digest(comm->size, merges, scratch) : 0;
    bool is_default = digest == hs_bracketing_digest(comm->size, comm->tables.bracketing, scratch);
    if (!on_all_ranks(s, is_learnt, digest))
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
