#include "learning/notes.h"

#include <stdlib.h>

static uint64_t recent_calls(const hs_note *note)
{
    return note->calls - note->old_calls;
}

hs_note *hs_note_on(hs_notes *notes, hs_class c)
{
    if (!notes->list && !(notes->list = malloc(HS_MOST_NOTES * sizeof(hs_note))))
        return NULL;
    for (hs_note *note = notes->list; note < notes->list + notes->count; note++)
        if (hs_class_is(note->of, c))
            return note;
    hs_note *place = notes->list;
    if (notes->count < HS_MOST_NOTES) {
        place += notes->count++;
    } else {
        for (hs_note *note = notes->list; note < notes->list + notes->count; note++)
            place = recent_calls(note) < recent_calls(place) ? note : place;
        notes->has_replaced = true;
    }
    *place = (hs_note){.of = c};
    return place;
}

void hs_notes_age(hs_notes *notes)
{
    for (hs_note *note = notes->list; note < notes->list + notes->count; note++)
        note->old_calls += hs_divide_up(recent_calls(note), 2);
}

void hs_notes_free(hs_notes *notes)
{
    free(notes->list);
    *notes = (hs_notes){0};
}
