/* Why a call went to the host. */
#ifndef HS_REASON_H
#define HS_REASON_H

typedef enum {
    HS_ROUTED,
    HS_REASON_FORCED,
    HS_REASON_RULES,
    HS_REASON_BITS,
    HS_REASON_INVALID,
    HS_REASON_TYPE,
    HS_REASON_NOT_COMMUTATIVE,
    HS_REASON_INTERCOMMUNICATOR,
    HS_REASON_OTHER_JOB,
    HS_REASON_FAULT_TOLERANCE,
    HS_REASON_SIZES_DIFFER,
    HS_REASON_PROFILER,
    HS_REASON_GPU,
    HS_REASON_UNSUITED,
    HS_REASON_NO_HANDSHAKE,
    HS_REASON_OUT_OF_REACH, /* of /proc; forming a team then tries another way */
    HS_REASON_CAP,
    HS_REASON_NO_MEMORY,
    HS_REASON_NOTHING_SHARED,
    HS_REASON_NO_SHARED_MEMORY,
    HS_REASON_NO_COMMUNICATOR,
    HS_REASONS
} hs_reason;

static inline hs_reason hs_worse_reason(hs_reason reason, unsigned other)
{
    return other > reason ? (hs_reason)other : reason;
}

#endif
