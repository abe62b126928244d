/* The first call on a communicator: one allgather in which ranks tell each other all that bears on
 * routes. It is a collective on the user's communicator, so it can match none of their messages. */
#include "comm/budget.h"
#include "dispatch/context.h"
#include "dispatch/policy.h"
#include "dispatch/process.h"
#include "settings/message.h"

#include <halfskip.h>
#include <stdlib.h>

#define RANKS_ON_STACK 128
#define YOUNG_BYTES (2 * HS_MIB)

typedef struct {
    uint64_t host, policy, fingerprint;
    uint32_t mbits;
    uint16_t refusal;
    bool from_rank_zero, bars_user_operators;
} greeting;

typedef struct {
    greeting *greetings;
    hs_resident *residents;
    int *words;
} tables;

static size_t placement_bytes(const hs_comm *comm)
{
    return hs_placement_words(comm->size) * sizeof(int);
}

static bool first_time(atomic_flag *done)
{
    return !atomic_flag_test_and_set(done);
}

static void announce(const hs_context *context)
{
    static atomic_flag announced = ATOMIC_FLAG_INIT;
    const hs_comm *comm = &context->comm;
    if (!hs_process.settings.verbose || hs_process.rank != 0 || !first_time(&announced))
        return;
    hs_say("version %s on %s, with %s kernels", HALFSKIP_VERSION,
           hs_host_name(PMPI_Get_library_version).text, hs_kernels->name);
    for (size_t i = 0; i < hs_setting_count; i++)
        hs_say("%s=%s", hs_setting_table[i].name, hs_setting_text(&hs_setting_table[i]));
    hs_say("first communicator: %d ranks on %d host%s, at most %d on each", comm->size,
           comm->placement.hosts, comm->placement.hosts == 1 ? "" : "s", comm->placement.per_host);
    if (context->refusal == HS_REASON_GPU)
        hs_say("buffers may be on a GPU, so all calls go to the host; see HALFSKIP_HOST_BUFFERS");
}

static hs_reason agree_on_policy(hs_context *context, const greeting *all,
                                 const hs_known_policy *policy)
{
    static atomic_flag warned = ATOMIC_FLAG_INIT;
    const hs_comm *comm = &context->comm;
    int leader = 0;
    for (int rank = comm->size - 1; rank >= 0; rank--)
        leader = all[rank].from_rank_zero ? rank : leader;
    bool same = true;
    for (int rank = 0; rank < comm->size; rank++) {
        same &= all[rank].policy == all[leader].policy;
        if (comm->rank == leader && all[rank].fingerprint != all[leader].fingerprint &&
            first_time(&warned))
            hs_say(
                "HALFSKIP_ settings differ between ranks %d and %d of a communicator; using "
                "those of rank %d",
                leader, rank, leader);
    }
    hs_reason reason = same ? HS_ROUTED
                            : hs_policy_adopt(comm, leader, all[leader].policy,
                                              all[leader].from_rank_zero, &policy);
    context->policy = &policy->policy;
    return reason;
}

static void check_skips(hs_context *context)
{
    static atomic_flag warned = ATOMIC_FLAG_INIT;
    int size = context->comm.size;
    int distance = hs_skips_unreachable(&context->policy->skips, size);
    context->skips = distance ? &hs_halving_skips : &context->policy->skips;
    if (distance && context->comm.rank == 0 && first_time(&warned))
        hs_say("HALFSKIP_SKIPS cannot reach distance %d among %d ranks; using halving there",
               distance, size);
}

static void conclude(hs_context *context, const tables *t, const hs_known_policy *policy)
{
    hs_comm *comm = &context->comm;
    for (int rank = 0; rank < comm->size; rank++) {
        t->residents[rank] = (hs_resident){t->greetings[rank].host, rank};
        comm->bars_user_operators |= t->greetings[rank].bars_user_operators;
        if (t->greetings[rank].refusal > context->refusal)
            context->refusal = (hs_reason)t->greetings[rank].refusal;
    }
    if (t->words)
        comm->placement = hs_placement_build(t->residents, comm->size, comm->rank, t->words);
    for (int rank = 0; comm->placement.hosts > 1 && rank < comm->size; rank++)
        comm->mbits = hs_max(comm->mbits, t->greetings[rank].mbits);
    if (!context->refusal)
        context->refusal = agree_on_policy(context, t->greetings, policy);
    if (!context->refusal) {
        check_skips(context);
        context->watched |= context->policy->verify;
        context->young_bytes = comm->user == MPI_COMM_WORLD ? 0 : YOUNG_BYTES;
    }
    announce(context);
}

static hs_reason take_words(const hs_comm *comm, int **words)
{
    if (!hs_budget_take(HS_BUDGET_BYTES, placement_bytes(comm)))
        return HS_REASON_CAP;
    *words = malloc(placement_bytes(comm));
    if (!*words)
        hs_budget_return(HS_BUDGET_BYTES, placement_bytes(comm));
    return *words ? HS_ROUTED : HS_REASON_NO_MEMORY;
}

static void return_words(const hs_comm *comm, int *words)
{
    if (words)
        hs_budget_return(HS_BUDGET_BYTES, placement_bytes(comm));
    free(words);
}

/* Open MPI's uses MPI_COMM_SELF, and so crashes in a program that has only sessions. */
static bool lacks_reduce_local(void)
{
#ifdef OPEN_MPI
    return !hs_world_exists();
#else
    return false;
#endif
}

static int greet(hs_context *context, tables *t)
{
    const hs_comm *comm = &context->comm;
    const hs_known_policy *policy = hs_policy_current();
    if (!context->refusal)
        context->refusal = take_words(comm, &t->words);
    greeting own = {hs_process.host,
                    policy->hash,
                    policy->fingerprint,
                    (uint32_t)hs_known_mbits,
                    (uint16_t)(hs_process.may_use_gpu ? HS_REASON_GPU : context->refusal),
                    policy->from_rank_zero,
                    lacks_reduce_local()};
    int error =
        PMPI_Allgather(&own, sizeof own, MPI_BYTE, t->greetings, sizeof own, MPI_BYTE, comm->user);
    if (!error)
        conclude(context, t, policy);
    if (comm->placement.members != t->words)
        return_words(comm, t->words);
    return error;
}

int hs_handshake(hs_context *context)
{
    size_t size = (size_t)context->comm.size;
    if (size <= RANKS_ON_STACK) {
        greeting greetings[RANKS_ON_STACK];
        hs_resident residents[RANKS_ON_STACK];
        return greet(context, &(tables){greetings, residents, NULL});
    }
    /* A rank could not join the allgather without these, so their allocation is agreed first. */
    tables t = {malloc(size * sizeof(greeting)), malloc(size * sizeof(hs_resident)), NULL};
    bool allocated = t.greetings && t.residents;
    context->refusal =
        hs_comm_agree(&context->comm, allocated ? context->refusal : HS_REASON_NO_MEMORY);
    int error = allocated && !context->refusal ? greet(context, &t) : MPI_SUCCESS;
    free(t.greetings);
    free(t.residents);
    return error;
}

void hs_handshake_release(hs_context *context)
{
    return_words(&context->comm, context->comm.placement.members);
}
