/* The first call on a communicator: one allgather in which ranks tell each other all that bears on
 * routes. It is a collective on the user's communicator, so it can match none of their messages. */
#include "job/instance.h"
#include "selection/policy.h"
#include "selection/selection.h"
#include "settings/process.h"
#include "text/message.h"

#include <halfskip.h>
#include <stdlib.h>

#define LONGEST_DEFERRING_BLOCK (32 * HS_KIB)

typedef struct {
    hs_mailbox_address mailbox;
    uint64_t host, policy;
    hs_link_address link;
    uint32_t mbits;
    uint16_t fingerprint; /* which only decides on a warning */
    uint16_t profiled;
    uint8_t refusal, opening;
    bool from_rank_zero : 1, bars_user_operators : 1, has_threads : 1, cannot_count : 1;
} greeting;

_Static_assert(sizeof(greeting) <= HS_LONGEST_RECORD, "raise HS_LONGEST_RECORD");

static atomic_bool handshakes_can_wait;

bool hs_defers_handshake(const hs_call *call)
{
    const hs_arguments *a = call->arguments;
    return handshakes_can_wait && hs_is_rooted(a->collective) && a->collective != HS_REDUCE &&
           !a->from_api && call->block_bytes <= LONGEST_DEFERRING_BLOCK;
}

static bool first_time(atomic_flag *done)
{
    return !atomic_flag_test_and_set(done);
}

static void announce(const hs_selection *selection, const hs_comm *comm)
{
    static atomic_flag announced = ATOMIC_FLAG_INIT;
    if (!hs_process.settings.verbose || hs_process.rank != 0 || !first_time(&announced))
        return;
    hs_say("version %s on %s, with %s kernels", HALFSKIP_VERSION,
           hs_host_name(PMPI_Get_library_version).text, hs_kernels->name);
    for (size_t i = 0; i < hs_setting_count; i++)
        hs_say("%s=%s", hs_setting_table[i].name, hs_setting_text(&hs_setting_table[i]));
    hs_say("first communicator: %d ranks on %d host%s, at most %d on each", comm->size,
           comm->placement.hosts, comm->placement.hosts == 1 ? "" : "s", comm->placement.per_host);
    if (hs_process.uncountable)
        hs_say(HS_CAUTION, hs_process.uncountable);
    if (selection->refusal == HS_REASON_GPU)
        hs_say("buffers may be on a GPU, so all calls go to the host; see HALFSKIP_HOST_BUFFERS");
}

static hs_reason agree_on_policy(hs_selection *selection, hs_comm *comm, const greeting *all,
                                 const hs_known_policy *policy)
{
    static atomic_flag warned = ATOMIC_FLAG_INIT;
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
    selection->policy = &policy->policy;
    return reason;
}

static void check_skips(hs_selection *selection, hs_comm *comm)
{
    static atomic_flag warned = ATOMIC_FLAG_INIT;
    int size = comm->size;
    int distance = hs_skips_unreachable(&selection->policy->skips, size);
    selection->skips = distance ? &hs_halving_skips : &selection->policy->skips;
    if (distance && comm->rank == 0 && first_time(&warned))
        hs_say("HALFSKIP_SKIPS cannot reach distance %d among %d ranks; using halving there",
               distance, size);
}

/* A rank's calls that pass halfskip by would leave the others waiting. */
static hs_reason check_reach_of_shim(const hs_comm *comm, const greeting *all)
{
    int rank = 1;
    while (rank < comm->size && all[rank].profiled == all[0].profiled)
        rank++;
    if (rank < comm->size && comm->rank == 0)
        hs_job_warn_of_profiler();
    if (rank < comm->size && comm->reach == HS_WHOLE_JOB)
        hs_job.is_unevenly_profiled = true;
    return rank < comm->size ? HS_REASON_PROFILER : HS_ROUTED;
}

static void conclude(hs_selection *selection, hs_comm *comm, const greeting *all,
                     const hs_known_policy *policy)
{
    size_t mbits = 0;
    selection->opening = all[0].opening;
    selection->refusal = check_reach_of_shim(comm, all);
    for (int rank = 0; rank < comm->size; rank++) {
        comm->bars_user_operators |= all[rank].bars_user_operators;
        selection->cannot_count |= all[rank].cannot_count;
        comm->has_threads |= all[rank].has_threads;
        selection->refusal = hs_worse_reason(selection->refusal, all[rank].refusal);
        mbits = hs_max(mbits, all[rank].mbits);
    }
    if (!selection->refusal)
        selection->refusal = agree_on_policy(selection, comm, all, policy);
    if (comm->tables.blocks)
        comm->placement = hs_placement_build(&all->host, sizeof *all, comm->size, comm->rank,
                                             comm->tables.placement_words, comm->tables.words);
    comm->mbits = comm->placement.hosts > 1 ? mbits : 0;
    if (comm->reach == HS_WHOLE_JOB)
        hs_job.has_met = true;
    if (!selection->refusal) {
        check_skips(selection, comm);
        hs_link_form(comm, &all->link, sizeof *all);
    }
    const hs_policy *agreed = selection->policy;
    if (comm->reach == HS_WHOLE_JOB && !comm->has_threads && !selection->refusal)
        handshakes_can_wait = !hs_has_users_rules(agreed) && !agreed->verify;
    announce(selection, comm);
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

void hs_handshake(hs_selection *selection, hs_comm *comm, hs_opening opening)
{
    const hs_known_policy *policy = hs_policy_current();
    hs_reason refusal = hs_tables_allocate(comm);
    if (hs_process.may_use_gpu)
        refusal = HS_REASON_GPU;
    greeting own;
    memset(&own, 0, sizeof own); /* the padding is sent too */
    if (!refusal)
        own.mailbox = hs_team_reserve(comm);
    own.link = hs_link_reserve(comm);
    own.cannot_count = hs_process.uncountable != NULL;
    own.host = hs_process.host;
    own.policy = policy->hash;
    own.mbits = (uint32_t)hs_known_mbits;
    own.fingerprint = (uint16_t)(policy->fingerprint ^ policy->fingerprint >> 32);
    own.profiled = (uint16_t)hs_job.profiled;
    own.refusal = (uint8_t)refusal;
    own.opening = (uint8_t)opening;
    own.from_rank_zero = policy->from_rank_zero;
    own.bars_user_operators = lacks_reduce_local();
    own.has_threads = comm->has_threads;

    hs_records all;
    selection->refusal = hs_allgather_records(comm, &all, &own, sizeof own);
    comm->has_shaken_hands = true;
    if (!selection->refusal)
        conclude(selection, comm, hs_record_of(&all, 0), policy);
    hs_team_form(comm, selection->refusal ? NULL : &all);
    hs_records_free(&all);
    if (selection->refusal)
        hs_tables_free(comm);
}
