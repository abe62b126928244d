#include "learning/notes.h"

#include "floating.h"

#include <stdlib.h>

#define HASH_BITS 9
#define CALLS_PER_TIMING 16
#define MISSES_PER_REPLACEMENT 17  /* a prime, so that no short cycle of calls hides a class */
#define SECONDS_OF_LONG_CALL 10e-6 /* beside which reading the clock costs nothing */

void hs_tally_begin(hs_tally *tally)
{
    uint64_t exceptions = hs_hide_exceptions();
    tally->since = PMPI_Wtime();
    hs_restore_exceptions(exceptions);
}

void hs_tally_end(hs_tally *tally)
{
    uint64_t exceptions = hs_hide_exceptions();
    double seconds = PMPI_Wtime() - tally->since;
    if (seconds > 0) /* the clock may have been set back */
        tally->seconds += seconds * (double)(tally->calls - tally->timed_at);
    tally->timed_at = tally->calls;
    tally->next_timed = tally->calls + (seconds < SECONDS_OF_LONG_CALL ? CALLS_PER_TIMING : 1);
    hs_restore_exceptions(exceptions);
}

static uint64_t recent_calls(const hs_note *note)
{
    return note->tally.calls - note->old_calls;
}

void hs_notes_start(hs_notes *notes, const hs_comm *comm)
{
    const hs_placement *placement = &comm->placement;
    notes->on = (hs_spread){(uint32_t)comm->size, (uint32_t)placement->hosts, 0};
    if (placement->hosts > 1)
        notes->on.placement =
            hs_hash_bytes(HS_HASH_SEED, placement->host_of, (size_t)comm->size * sizeof(int));
}

static void pass_on(const hs_notes *notes, hs_note *note)
{
    const hs_tally *tally = &note->tally;
    uint64_t exceptions = hs_hide_exceptions();
    hs_earn_time(tally->seconds - note->passed_on);
    note->passed_on = tally->seconds;
    if (tally->calls >= HS_LEAST_CALLS_TO_TRY && tally->seconds < 1e9)
        hs_learn_of_calls(&(hs_lesson){.on = notes->on,
                                       .trial = {.of = note->of, .bytes = note->bytes},
                                       .calls = tally->calls,
                                       .ns = (uint64_t)(tally->seconds * 1e9),
                                       .communicator = notes->communicator});
    hs_restore_exceptions(exceptions);
}

void hs_notes_pass_on(hs_notes *notes)
{
    for (hs_note *note = notes->list; note < notes->list + notes->count; note++)
        pass_on(notes, note);
}

static bool make_room(hs_notes *notes)
{
    notes->list = malloc(HS_MOST_NOTES * sizeof(hs_note) + (1 << HASH_BITS));
    if (notes->list)
        notes->with_hash = memset(notes->list + HS_MOST_NOTES, 0, 1 << HASH_BITS);
    return notes->list != NULL;
}

static uint8_t *with_hash_of(const hs_notes *notes, hs_class c)
{
    return &notes->with_hash[hs_class_hash(c) >> (64 - HASH_BITS)];
}

hs_note *hs_note_on(hs_notes *notes, hs_class c)
{
    if (!notes->list && !make_room(notes))
        return NULL;
    size_t candidates = *with_hash_of(notes, c) ? notes->count : 0;
    for (hs_note *note = notes->list; note < notes->list + candidates; note++)
        if (hs_class_is(note->of, c))
            return note;
    hs_note *place = notes->list;
    if (notes->count < HS_MOST_NOTES) {
        place += notes->count++;
    } else if (++notes->misses % MISSES_PER_REPLACEMENT) {
        return NULL;
    } else {
        for (hs_note *note = notes->list; note < notes->list + notes->count; note++)
            place = recent_calls(note) < recent_calls(place) ? note : place;
        pass_on(notes, place);
        --*with_hash_of(notes, place->of);
        notes->has_replaced = true;
    }
    *place = (hs_note){.of = c};
    ++*with_hash_of(notes, c);
    return place;
}

void hs_notes_age(hs_notes *notes)
{
    for (hs_note *note = notes->list; note < notes->list + notes->count; note++) {
        note->old_calls += hs_divide_up(recent_calls(note), 2);
        note->calls_at_review = note->tally.calls;
    }
}

void hs_notes_free(hs_notes *notes)
{
    free(notes->list);
    notes->list = NULL;
    notes->count = 0;
}
