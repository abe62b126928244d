/* The kinds of call that trials decide on, and what they have decided.
 *
 * Two routes that give the same bits are interchangeable, so a class may go to whichever is faster.
 * A call's class depends only on what is equal on all ranks. */
#ifndef HS_CLASS_H
#define HS_CLASS_H

#include "algorithms/algorithm.h"

#define HS_LARGEST_TRIAL (16 * HS_MIB)
#define HS_MOST_NAMES 12 /* of one kind of number */

/* A collective and a range of sizes. A reduction's has one operator and one size, since hosts
 * change their code at odd sizes. It has all types that hold one kind of number, since ranks may
 * use different names for it. */
typedef struct {
    uint32_t least_bytes;
    uint8_t collective, scalar, op;
    bool exists;
} hs_class;

/* For a measured call, to which one rule applies from `least_bytes` on. */
hs_class hs_class_of(const hs_call *call, size_t least_bytes);

/* Whether a call of `bytes` could have this class, which may come from a file. */
bool hs_class_can_be_tried(hs_class c, size_t bytes);

/* The end of the range of sizes that share a verdict on speed. */
size_t hs_size_bound(size_t bytes);

static inline bool hs_class_is(hs_class a, hs_class b)
{
    return memcmp(&a, &b, sizeof a) == 0;
}

/* Best in its high bits. */
static inline uint64_t hs_class_hash(hs_class c)
{
    uint64_t bits = 0;
    memcpy(&bits, &c, sizeof c);
    return hs_hash_handle(bits, 64);
}

/* Name `index` of the class's type, or null past the last. MPI_BYTE for data that is only moved. */
const hs_type *hs_class_type(hs_class c, size_t index);

/* Whether the host's order must be learnt. The stand-in's result shows by itself if the order is
 * the default. */
static inline bool hs_class_is_inexact(hs_class c)
{
    return c.op != HS_STAND_IN && hs_class_type(c, 0)->inexact;
}

/* A class that has changed hands. A communicator has a tree of these, the same on all ranks. It
 * branches on the bits of a class's hash, and so stays shallow in a run that rules on thousands. */
typedef struct hs_ruling {
    hs_class of;
    struct hs_ruling *branches[2];
    const hs_algorithm *algorithm;
    const hs_order *order; /* the host's, or null for the default */
    /* Names for which the host adds in another order. It has another algorithm for them, so that
     * ranks cannot mix them with the rest. */
    const hs_type *left_out[HS_MOST_NAMES];
    size_t bytes; /* of this, with the room for an order behind it */
} hs_ruling;

/* It overrules an earlier one on its class. */
void hs_rulings_add(hs_ruling **tree, hs_ruling *ruling);
const hs_ruling *hs_ruling_on(const hs_ruling *tree, hs_class c);
bool hs_ruling_covers(const hs_ruling *ruling, const hs_type *name);
void hs_rulings_free(hs_ruling *tree);

#endif
