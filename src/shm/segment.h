/* Each process has one segment of shared memory. It has no name, so nothing is left behind however
 * the process ends, and others of the same user reach it through its owner's descriptor, in /proc
 * or by courier.h. It is allocated and mapped piece by piece, so that mlockall and ulimit see only
 * what is in use.
 *
 * No MPI here, and one thread at a time. */
#ifndef HS_SEGMENT_H
#define HS_SEGMENT_H

#include "common.h"

typedef struct {
    int32_t process, descriptor;
    uint64_t file; /* its device and inode, hashed */
} hs_segment_address;

/* Makes it if need be. The descriptor is negative if that failed. */
hs_segment_address hs_own_segment(void);

/* Allocates pages near this process, and now, when a shortage is an error and not a SIGBUS. */
bool hs_segment_allocate(size_t start, size_t bytes);
void hs_segment_deallocate(size_t start, size_t bytes);

/* Negative if the program has closed it. */
int hs_own_descriptor(void);

/* For the caller to close. Negative if this process cannot reach it by itself. */
int hs_segment_open(const hs_segment_address *segment);

/* Null on failure, or if the descriptor is not that segment's. */
void *hs_segment_map(const hs_segment_address *segment, int descriptor, size_t start, size_t bytes);
void hs_segment_unmap(void *memory, size_t bytes);

/* To add to an address at which a peer has written, in a mapping of `bytes`. */
ptrdiff_t hs_segment_reading_offset(size_t bytes);

#endif
