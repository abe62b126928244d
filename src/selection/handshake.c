/* The first call on a communicator: one allgather in which ranks tell each other all that bears on
 * routes. It is a collective on the user's communicator, so it can match none of their messages. */
#include "comm/budget.h"
#include "data/lone.h"
#include "selection/policy.h"
#include "selection/selection.h"
#include "settings/process.h"
#include "text/message.h"

#include <halfskip.h>
#include <stdlib.h>

/* Small enough to share a cache line with its flag in the lobby. */
typedef struct {
    hs_seat seat;
    uint64_t host, policy;
    uint32_t mbits;
    uint16_t fingerprint; /* which only decides on a warning */
    uint8_t refusal;
    bool from_rank_zero : 1, bars_user_operators : 1, has_threads : 1;
} greeting;

bool hs_handshakes_can_wait;

static size_t placement_bytes(const hs_comm *comm)
{
    return hs_placement_words(comm->size) * sizeof(int);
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

static void conclude(hs_selection *selection, hs_comm *comm, const greeting *all, int *words,
                     const hs_known_policy *policy)
{
    size_t mbits = 0;
    for (int rank = 0; rank < comm->size; rank++) {
        comm->bars_user_operators |= all[rank].bars_user_operators;
        comm->has_threads |= all[rank].has_threads;
        selection->refusal = hs_worse_reason(selection->refusal, all[rank].refusal);
        mbits = hs_max(mbits, all[rank].mbits);
    }
    if (!selection->refusal)
        selection->refusal = agree_on_policy(selection, comm, all, policy);
    if (words)
        comm->placement =
            hs_placement_build(&all->host, sizeof *all, comm->size, comm->rank, words);
    comm->mbits = comm->placement.hosts > 1 ? mbits : 0;
    if (comm->reach == HS_WHOLE_JOB && !hs_job.all_present)
        hs_job.all_present = true;
    if (!selection->refusal)
        check_skips(selection, comm);
    const hs_policy *agreed = selection->policy;
    if (comm->reach == HS_WHOLE_JOB && !comm->has_threads && !selection->refusal)
        hs_handshakes_can_wait = !hs_has_users_rules(agreed) && !agreed->verify;
    announce(selection, comm);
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

int hs_handshake(hs_selection *selection, hs_comm *comm, bool all_wait, bool is_being_freed)
{
    const hs_known_policy *policy = hs_policy_current();
    int *words = NULL;
    hs_offers all = hs_offers_open(comm, sizeof(greeting));
    selection->refusal = hs_worse_reason(selection->refusal, all.refusal);
    if (!all.memory)
        return MPI_SUCCESS;
    if (!selection->refusal)
        selection->refusal = take_words(comm, &words);
    if (hs_process.may_use_gpu)
        selection->refusal = HS_REASON_GPU;
    greeting own = {selection->refusal ? (hs_seat){0} : hs_team_offer(comm),
                    hs_process.host,
                    policy->hash,
                    (uint32_t)hs_known_mbits,
                    (uint16_t)(policy->fingerprint ^ policy->fingerprint >> 32),
                    (uint8_t)selection->refusal,
                    policy->from_rank_zero,
                    lacks_reduce_local(),
                    comm->has_threads};
    int error =
        all_wait && hs_lobby_exchange(comm, &all, &own)
            ? MPI_SUCCESS
            : hs_job_first_allgather(comm->user, is_being_freed, &own, all.bytes, all.memory);
    if (!error)
        conclude(selection, comm, all.memory, words, policy);
    hs_team_accept(comm, error || selection->refusal ? NULL : &all);
    if (comm->placement.members != words)
        return_words(comm, words);
    hs_offers_close(&all);
    return error;
}

void hs_selection_release(hs_selection *selection, hs_comm *comm)
{
    return_words(comm, comm->placement.members);
    hs_classes_forget(&selection->classes, comm);
    free(selection->own_rules);
    free(selection->own_skips);
}
