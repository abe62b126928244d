#include "selection/policy.h"

#include "settings/process.h"

#include <pthread.h>
#include <stdlib.h>

static hs_known_policy own;
static _Atomic(const hs_known_policy *) current;
static _Atomic(hs_known_policy *) adopted; /* a list: at most two for each variant in the job */

static uint64_t hash_rules(uint64_t hash, const hs_rules *rules)
{
    return hs_hash_bytes(hash, rules, offsetof(hs_rules, list) + rules->count * sizeof(hs_rule));
}

static void describe_own(void)
{
    own.policy = hs_process.settings.policy;
    own.fingerprint = hs_process.settings.fingerprint;
    /* The text of the variables stands for all but the file. */
    own.hash = hash_rules(own.fingerprint, &own.policy.from_file);
    own.from_rank_zero = hs_process.rank == 0;
    atomic_store(&current, &own);
}

const hs_known_policy *hs_policy_current(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, describe_own);
    return atomic_load(&current);
}

static hs_known_policy *adopted_before(uint64_t hash, bool from_rank_zero)
{
    hs_known_policy *known = atomic_load(&adopted);
    while (known && (known->hash != hash || known->from_rank_zero != from_rank_zero))
        known = known->next;
    return known;
}

static const hs_known_policy *keep(hs_known_policy *received)
{
    hs_known_policy *known = adopted_before(received->hash, received->from_rank_zero);
    if (known) {
        free(received);
        return known;
    }
    received->next = atomic_load(&adopted);
    while (!atomic_compare_exchange_weak(&adopted, &received->next, received))
        continue;
    return received;
}

hs_reason hs_policy_adopt(const hs_comm *comm, int leader, uint64_t hash, bool from_rank_zero,
                          const hs_known_policy **policy)
{
    hs_known_policy *received = malloc(sizeof *received);
    hs_reason reason = hs_comm_agree(comm, received ? HS_ROUTED : HS_REASON_NO_MEMORY);
    if (!reason && received) {
        *received = **policy;
        if (hs_broadcast(comm->user, comm->rank == leader, received,
                         offsetof(hs_known_policy, next)) ||
            received->hash != hash)
            reason = HS_REASON_NO_COMMUNICATOR;
    }
    if (reason || !received) {
        free(received);
        return reason;
    }
    *policy = keep(received);
    if (from_rank_zero && !hs_policy_current()->from_rank_zero)
        atomic_store(&current, *policy);
    return HS_ROUTED;
}
