/* What a rank has noticed about the calls on a communicator. Notes may be lost, and may differ
 * between ranks: no route depends on them, and only rank 0's propose trials. */
#ifndef HS_NOTES_H
#define HS_NOTES_H

#include "learning/lessons.h"

#define HS_MOST_NOTES 48

/* Short calls are timed only now and then, and stand for those in between. */
typedef struct {
    uint64_t calls, timed_at, next_timed;
    double since, seconds;
} hs_tally;

/* Around a call that is to be timed. */
void hs_tally_begin(hs_tally *tally);
void hs_tally_end(hs_tally *tally);

typedef struct {
    hs_class of;
    hs_tally tally;
    double passed_on;   /* of its seconds, to the lessons */
    uint64_t old_calls; /* which no longer protect the note from being replaced */
    uint64_t calls_at_trial, calls_at_review; /* the last ones */
    uint32_t bytes;                           /* of a recent call */
    uint8_t doubtful_trials;
    bool is_decided;
    hs_verdict *verdict;
} hs_note;

typedef struct {
    hs_note *list;
    uint8_t *with_hash; /* how many have each, which spares most new classes the search */
    size_t count;
    hs_spread on;
    uint32_t communicator; /* its number among this process's */
    unsigned misses;       /* since the list was full */
    bool has_replaced;     /* a note, so that pointers to them are out of date */
} hs_notes;

void hs_notes_start(hs_notes *notes, const hs_comm *comm);

/* Null without memory. Once the list is full, a new one takes the place of the note with the fewest
 * recent calls, but only now and then, since a program may have a new size in every call. */
hs_note *hs_note_on(hs_notes *notes, hs_class c);

/* Adds what is new in them to the lessons. Calls no MPI. */
void hs_notes_pass_on(hs_notes *notes);

/* Halves the weight of the calls so far. */
void hs_notes_age(hs_notes *notes);

/* Leaves them empty. */
void hs_notes_free(hs_notes *notes);

#endif
