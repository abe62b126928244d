/* What a rank has noticed about the calls on a communicator. Notes may be lost, and may differ
 * between ranks: no route depends on them, and only rank 0's propose trials. */
#ifndef HS_NOTES_H
#define HS_NOTES_H

#include "report/verdicts.h"
#include "trials/class.h"

#define HS_MOST_NOTES 32

typedef struct {
    hs_class of;
    uint64_t calls;
    uint64_t old_calls;      /* which no longer protect the note from being replaced */
    uint64_t calls_at_trial; /* the last one */
    uint32_t bytes;          /* of a recent call */
    uint8_t doubtful_trials;
    uint8_t search; /* for the host's tree: the least that has not failed */
    bool is_decided;
    hs_verdict *verdict;
} hs_note;

typedef struct {
    hs_note *list;
    size_t count;
    bool has_replaced; /* one, so that pointers to notes are out of date */
} hs_notes;

/* A new one takes the place of the note with the fewest recent calls. Null without memory. */
hs_note *hs_note_on(hs_notes *notes, hs_class c);

/* Halves the weight of the calls so far. */
void hs_notes_age(hs_notes *notes);

void hs_notes_free(hs_notes *notes);

#endif
