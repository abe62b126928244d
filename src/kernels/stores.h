/* Chooses how to write a long message over lines that another core has read.
 *
 * Ordinary stores are fastest if that core shares our cache. If it lies on another die or socket,
 * fetching each line back can take ten times as long as streaming to main memory. Ranks move, and
 * virtual machines misreport their caches, so the writer times its own copies. */
#ifndef HS_STORES_H
#define HS_STORES_H

#include "common.h"

#define HS_LEAST_TIMED_BYTES (4 * HS_KIB)
#define HS_COPIES_PER_PROBE 64U

/* Starts as zeros. */
typedef struct {
    uint64_t cost[2]; /* of ordinary and of streaming stores, for each KiB; 0 if unknown */
    unsigned copies;
} hs_stores;

/* Now and then it picks the worse kind, to see whether that still is. */
bool hs_stores_pick_streaming(hs_stores *stores);
void hs_stores_note(hs_stores *stores, bool streamed, uint64_t cost);

/* For at least HS_LEAST_TIMED_BYTES. */
void hs_copy_for_peer(hs_stores *stores, void *to, const void *from, size_t bytes);

#endif
