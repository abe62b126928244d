/* This process's own mailboxes, each in a slot of its segment. Any of them serves any team.
 *
 *     empty --take--> taken --leave--> left --(all peers have left too)--> idle --take--> taken
 *
 * A slot that is withdrawn is idle at once, and all but a few idle ones are emptied. */
#ifndef HS_MAILBOXES_H
#define HS_MAILBOXES_H

#include "shm/mappings.h"

#define HS_MOST_MAILBOXES 64 /* that are taken */

typedef struct hs_slot hs_slot;

/* A slot, as its owner describes it to the other ranks. */
typedef struct {
    hs_segment_address segment;
    uint32_t index, refusal;
    uint64_t last_team; /* 0 for none. Mailboxes with the same have all mapped each other. */
} hs_mailbox_address;

/* Without a slot, the address says why. */
hs_slot *hs_slot_take(hs_mailbox_address *address);

/* Maps the mailboxes of the `size` ranks, this one too. It cannot fail if they have the same last
 * team. Then the team can be made. */
typedef const hs_mailbox_address *hs_address_of_rank(const void *context, int rank);
hs_reason hs_slot_map_team(hs_slot *slot, int size, hs_address_of_rank *address_of,
                           const void *context);

/* As hs_mapping_offer. */
void hs_slot_offer(const hs_mailbox_address *address, int descriptor);

hs_team hs_slot_team(hs_slot *slot, int rank);

/* Both take null. Withdrawing is for a slot that no peer has used. */
void hs_slot_withdraw(hs_slot *slot);
void hs_slot_leave(hs_slot *slot, const hs_team *team);

#endif
