/* The mailboxes that this process has mapped, its own among them. A mapping outlasts its team, so
 * only a process's first meeting with a mailbox costs system calls. One thread at a time. */
#ifndef HS_MAPPINGS_H
#define HS_MAPPINGS_H

#include "job/reason.h"
#include "shm/segment.h"
#include "shm/team.h"

/* In a segment. Pages have up to 64 KiB. */
#define HS_MAILBOX_STRIDE hs_round_up(sizeof(hs_mailbox), 64 * HS_KIB)

/* Remembers that shared memory could not be had, for this many further requests. */
#define HS_REQUESTS_PER_RETRY 256

typedef struct hs_mapping {
    hs_mailbox *mailbox; /* null if it could not be mapped */
    hs_segment_address segment;
    size_t index;
    int users, requests_before_retry;
    hs_reason failure; /* that those get */
    struct hs_mapping *next;
} hs_mapping;

/* Of mailbox `index` in that segment. */
hs_reason hs_mapping_open(const hs_segment_address *segment, size_t index, hs_mapping **mapping);
void hs_mapping_close(hs_mapping *mapping);

/* For one that was out of reach: a descriptor that has come, or a negative one if none will. */
void hs_mapping_offer(const hs_segment_address *segment, size_t index, int descriptor);

#endif
