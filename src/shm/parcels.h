/* Parcels: a step in which each rank has blocks for some peers, and nobody else knows their
 * lengths.
 *
 * Notation. A writer strings its blocks together, for the next rank first. That stream goes through
 * a ring of S = HS_SEGMENTS segments in its mailbox, and round k is the part in its k-th segment.
 * Behind the step's flag it shows where the stream starts, and a label for each block with its
 * place and length. A stream that fits there too needs no ring. Each rank then goes through the
 * rounds:
 *
 *     write   at least up to round k, and further while the ring has room; show it in `written`
 *     read    round k of each writer from whom it expects a block
 *     show    in `read` that it has done with round k, and at the end with the whole step
 *
 * Example: with segments of 32 KiB, rank 0 has 40 KiB for rank 1, and 8 bytes for rank 2.
 *
 *     round        0              1
 *     stream       1 1 1 1        1 2          rank 1 reads in both, and rank 2 only in the second
 *
 * Rank 3 expects nothing, and so does not even look at rank 0's flag.
 *
 * Invariants, and the ordering that each rests on:
 * 1. Labels are read after the flag, and data after the flag or `written`. Both are stored with
 *    release and loaded with acquire.
 * 2. A writer reuses a segment only when its readers have shown, with release, that they are past
 *    its last use. It waits for nobody else.
 * 3. There is no deadlock: the rank in the lowest round k waits only for peers to write round k,
 *    which they do before they read it, or to have read round k - S, which all have.
 * 4. A rank has written round k before it reads any. So two ranks may swap equal blocks in place,
 *    and any ranks those that fit the first round. */
#ifndef HS_PARCELS_H
#define HS_PARCELS_H

#include "messages/direct.h"
#include "shm/copies.h"

#define HS_MOST_FOR_PARCELS 1024 /* ranks, whose labels must fit a segment */

/* The arrays have an entry for each rank of the team. */
typedef struct {
    const hs_buffer *in, *out;
    const hs_span *sent;   /* blocks of `in` */
    const hs_span *places; /* in `out`; nothing is written past them */
    size_t *lengths;       /* gets those of the blocks that were meant for the places */
    size_t longest;        /* a longer block is only announced, as for direct.h */
    int reader, writer;    /* a root, or HS_EVERY_RANK; or else both are this rank's partner */
    bool always_looks;     /* at a writer's label, even if its place is empty */
    bool streams;          /* past the cache, into `out` */
} hs_parcels;

/* What a rank has seen, of its own blocks and of the labels that it has looked at. */
enum { HS_SAW_TOO_LONG = 1, HS_SAW_ANNOUNCED = 2, HS_SAW_MORE_THAN_RING = 4 };

unsigned hs_exchange_parcels(hs_team *team, const hs_parcels *parcels);

/* The longest blocks of which one for each peer fits the first round. */
size_t hs_first_round_share(int size);

#endif
