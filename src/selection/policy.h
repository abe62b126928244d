/* Brings the ranks of a communicator to one policy. Launchers do not forward the environment to
 * every host, and only rank 0 may be able to read the rules file. */
#ifndef HS_POLICY_H
#define HS_POLICY_H

#include "settings/settings.h"

typedef struct hs_known_policy {
    hs_policy policy;
    uint64_t hash, fingerprint;
    bool from_rank_zero; /* of the job */
    struct hs_known_policy *next;
} hs_known_policy;

/* This process's own, until it has learnt that of the job's rank 0. */
const hs_known_policy *hs_policy_current(void);

/* Collective: `leader`'s policy, which has `hash`, replaces `policy`. Policies are never freed. */
hs_reason hs_policy_adopt(const hs_comm *comm, int leader, uint64_t hash, bool from_rank_zero,
                          const hs_known_policy **policy);

#endif
