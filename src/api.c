#include <halfskip.h>

#include "dispatch/entry.h"
#include "text/message.h"

#include <stdlib.h>

#define API_NAME(lower, Mixed) halfskip_##lower
HS_DEFINE_ENTRY_POINTS(API_NAME, HS_FROM_API, int, int)

int halfskip_barrier(MPI_Comm comm)
{
    return hs_enter_barrier(HS_FROM_API, comm);
}

/* Collective: whether all ranks have read the same text, and can keep what it says. */
static int agree_on_text(const hs_comm *comm, const char *function, const char *text, int own_error,
                         const hs_parse_error *why)
{
    int64_t hash = text ? (int64_t)(hs_hash_bytes(HS_HASH_SEED, text, strlen(text)) >> 1) : 0;
    int64_t highest[3] = {hash, -hash, own_error};
    int error = hs_allreduce_max(comm->user, highest, 3, MPI_INT64_T);
    if (error)
        return error;
    bool differs = highest[0] != -highest[1];
    if (comm->rank == 0 && (differs || own_error == MPI_ERR_ARG))
        hs_say("%s(\"%.400s\"): %s", function, text ? text : "",
               differs ? "the text differs between ranks" : why->cause);
    return differs ? MPI_ERR_ARG : (int)highest[2];
}

/* What the API can set on a communicator. */
typedef struct {
    const char *function;
    size_t bytes;
    bool (*parse)(const char *text, int ranks, void *value, hs_parse_error *why);
    void *(*swap)(hs_selection *selection, void *value); /* returns the old one */
} setting;

static int change(MPI_Comm comm, const setting *what, const char *text)
{
    int error = MPI_SUCCESS;
    hs_context *context = hs_context_open(comm, &error);
    if (!context)
        return error ? error : MPI_ERR_COMM;
    hs_context_settle(context);
    if (context->selection.refusal)
        return MPI_SUCCESS;
    hs_parse_error why = {0};
    void *value = text ? malloc(what->bytes) : NULL;
    if (text && !value)
        error = MPI_ERR_NO_MEM;
    else if (text && !what->parse(text, context->comm.size, value, &why))
        error = MPI_ERR_ARG;
    error = agree_on_text(&context->comm, what->function, text, error, &why);
    free(error ? value : what->swap(&context->selection, value));
    if (error)
        return error;
    hs_selection_reset(&context->selection);
    hs_forget_plans(context);
    return MPI_SUCCESS;
}

static bool parse_rules(const char *text, int ranks, void *rules, hs_parse_error *why)
{
    (void)ranks;
    return hs_rules_parse(text, rules, why);
}

static void *swap_rules(hs_selection *selection, void *rules)
{
    void *old = selection->own_rules;
    selection->own_rules = rules;
    return old;
}

int halfskip_set_algorithm(MPI_Comm comm, const char *rules)
{
    return change(comm, &(setting){__func__, sizeof(hs_rules), parse_rules, swap_rules}, rules);
}

static bool parse_skips(const char *text, int ranks, void *skips, hs_parse_error *why)
{
    return hs_skips_parse(text, ranks, skips, why);
}

static void *swap_skips(hs_selection *selection, void *skips)
{
    void *old = selection->own_skips;
    selection->own_skips = skips;
    return old;
}

int halfskip_set_skips(MPI_Comm comm, const char *skips)
{
    return change(comm, &(setting){__func__, sizeof(hs_skips), parse_skips, swap_skips}, skips);
}

const char *halfskip_last_algorithm(MPI_Comm comm)
{
    const hs_context *context = hs_context_find(comm);
    if (context && context->selection.refusal)
        return hs_native.name;
    return context && context->last ? context->last->name : NULL;
}

const char *halfskip_algorithm_name(int index)
{
    return index >= 0 && (size_t)index < hs_algorithm_count ? hs_algorithms[index]->name : NULL;
}

const char *halfskip_version(void)
{
    return HALFSKIP_VERSION;
}
