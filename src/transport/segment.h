/* Shared memory that has no name, so that nothing is left behind however a process ends.
 * Other processes of the same user reach it through the creator's descriptor. No MPI here. */
#ifndef HS_SEGMENT_H
#define HS_SEGMENT_H

#include "common.h"

typedef struct {
    int32_t process, descriptor; /* the descriptor is negative if creation failed */
    uint64_t device, inode, bytes;
} hs_ticket;

/* As many units as limits allow, up to `most_bytes`. None has pages yet. The ticket is good until
 * hs_segment_withdraw. */
hs_ticket hs_segment_create(size_t unit, size_t most_bytes);
void hs_segment_withdraw(const hs_ticket *ticket);

typedef struct {
    char *memory; /* null if it could not be mapped */
    size_t bytes;
    hs_ticket own;            /* this process's descriptor, to allocate pages with */
    ptrdiff_t reading_offset; /* to add to an address at which a peer has written */
} hs_segment;

hs_segment hs_segment_attach(const hs_ticket *ticket);

/* Allocates pages near this process, and now, when a shortage is an error and not a SIGBUS. */
bool hs_segment_allocate(const hs_segment *segment, size_t start, size_t bytes);

void hs_segment_detach(const hs_segment *segment);

#endif
