#include <halfskip.h>

#include "dispatch/entry.h"
#include "settings/message.h"

#include <stdlib.h>

#define API_NAME(lower, Mixed) halfskip_##lower
HS_DEFINE_ENTRY_POINTS(API_NAME, HS_FROM_API, int, int)

/* Collective: whether all ranks have read the same text, and can keep what it says. */
static int agree_on_text(const hs_comm *comm, const char *function, const char *text, int own_error,
                         const hs_parse_error *why)
{
    int64_t hash = text ? (int64_t)(hs_hash_bytes(HS_HASH_SEED, text, strlen(text)) >> 1) : 0;
    int64_t highest[3] = {hash, -hash, own_error};
    int error = PMPI_Allreduce(MPI_IN_PLACE, highest, 3, MPI_INT64_T, MPI_MAX, comm->user);
    if (error)
        return error;
    bool differs = highest[0] != -highest[1];
    if (comm->rank == 0 && (differs || own_error == MPI_ERR_ARG))
        hs_say("%s(\"%.400s\"): %s", function, text ? text : "",
               differs ? "the text differs between ranks" : why->cause);
    return differs ? MPI_ERR_ARG : (int)highest[2];
}

static int open_for_setting(MPI_Comm comm, hs_context **context)
{
    int error = hs_context_open(comm, context);
    return !error && (*context)->refusal == HS_REASON_INVALID ? MPI_ERR_COMM : error;
}

int halfskip_set_algorithm(MPI_Comm comm, const char *rules)
{
    hs_context *context = NULL;
    int error = open_for_setting(comm, &context);
    if (error || context->refusal)
        return error;
    hs_parse_error why = {0};
    hs_rules *parsed = rules ? malloc(sizeof *parsed) : NULL;
    if (rules)
        error = !parsed ? MPI_ERR_NO_MEM : hs_rules_parse(rules, parsed, &why) ? 0 : MPI_ERR_ARG;
    error = agree_on_text(&context->comm, __func__, rules, error, &why);
    free(error ? parsed : context->own_rules);
    if (!error) {
        context->own_rules = parsed;
        memset(context->choices, 0, sizeof context->choices);
    }
    return error;
}

int halfskip_set_skips(MPI_Comm comm, const char *skips)
{
    hs_context *context = NULL;
    int error = open_for_setting(comm, &context);
    if (error || context->refusal)
        return error;
    hs_parse_error why = {0};
    hs_skips *parsed = skips ? malloc(sizeof *parsed) : NULL;
    if (skips)
        error = !parsed                                                   ? MPI_ERR_NO_MEM
                : hs_skips_parse(skips, context->comm.size, parsed, &why) ? 0
                                                                          : MPI_ERR_ARG;
    error = agree_on_text(&context->comm, __func__, skips, error, &why);
    free(error ? parsed : context->own_skips);
    if (!error)
        context->own_skips = parsed;
    return error;
}

const char *halfskip_last_algorithm(MPI_Comm comm)
{
    const hs_context *context = hs_context_find(comm);
    if (context && context->refusal)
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
