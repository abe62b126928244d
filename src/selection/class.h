/* The kinds of call on one communicator that trials decide on.
 *
 * Two routes that give the same bits are interchangeable, so a class may go to whichever is faster.
 * All that is here depends only on the sequence of calls, so it is the same on every rank. */
#ifndef HS_CLASS_H
#define HS_CLASS_H

#include "report/verdicts.h"

#define HS_MOST_CLASSES 32
#define HS_LARGEST_TRIAL (2 * HS_MIB)

typedef enum { HS_COUNTING, HS_DUE, HS_DECIDED } hs_class_state;

/* A collective and a range of sizes. For a reduction it is also one type and operator, and if the
 * order of operands matters, one size: hosts change their algorithm at odd sizes. */
typedef struct {
    hs_collective collective;
    hs_range sizes;
    const hs_type *type; /* null for data that is only moved */
    MPI_Op op;

    hs_class_state state;
    bool seeks_any_tree;               /* since the host's is not one of ranges of ranks */
    uint32_t calls_wanted, calls_left; /* before a trial is worth its cost */
    size_t bytes;                      /* of the call that it fell due at */
    const hs_algorithm *algorithm;     /* that has it now */
    hs_order *order;                   /* the host's, or null for the default; owned */
    hs_verdict *verdict;
} hs_class;

typedef struct {
    hs_class *list;
    size_t count;
    bool has_due;
    bool has_changed; /* so that no plan is good any more */
} hs_classes;

/* Counts a call that the rules give to `algorithm` for all of `sizes`, and narrows those to the
 * sizes with the same answer. Null if the call has no class. */
hs_class *hs_class_count(hs_classes *classes, const hs_call *call, const hs_algorithm *algorithm,
                         hs_range *sizes);

/* Collective: holds the trials that are due, if `call` would make all ranks wait for each other. */
void hs_classes_decide(hs_classes *classes, const hs_call *call, const hs_skips *skips);

void hs_classes_forget(hs_classes *classes, const hs_comm *comm);

#endif
