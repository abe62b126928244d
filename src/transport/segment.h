/* Shared memory that has no name, so that nothing is left behind however a process ends.
 * Other processes of the same user reach it through the creator's descriptor. No MPI here. */
#ifndef HS_SEGMENT_H
#define HS_SEGMENT_H

#include "common.h"

typedef struct {
    int32_t process, descriptor; /* the descriptor is negative if creation failed */
    uint64_t device, inode;
} hs_ticket;

/* The ticket is good until hs_segment_withdraw. */
hs_ticket hs_segment_create(size_t bytes);
void hs_segment_withdraw(const hs_ticket *ticket);

typedef struct {
    char *memory; /* null if it could not be mapped */
    size_t bytes;
    ptrdiff_t reading_offset; /* to add to an address at which a peer has written */
} hs_segment;

/* Maps all of the segment and allocates the pages of this process's own part: near it, and now,
 * when a shortage is an error and not a SIGBUS. */
hs_segment hs_segment_attach(const hs_ticket *ticket, size_t bytes, size_t own_start,
                             size_t own_bytes);
void hs_segment_detach(const hs_segment *segment);

#endif
