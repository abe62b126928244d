/* What a process has learnt about classes of call, from all of its communicators and from earlier
 * jobs, and the time that it may still spend on trials.
 *
 * A lesson is only advice to the rank that proposes trials. It can spare a trial its timing and
 * the search for a tree, but never the comparison of bits on the very communicator and call. So a
 * wrong lesson costs time, and no more. Any thread may call these functions. */
#ifndef HS_LESSONS_H
#define HS_LESSONS_H

#include "trials/trial.h"

#define HS_MOST_LESSONS 512
#define HS_LEAST_CALLS_TO_TRY 8 /* by which MPICH has settled on its order */

/* How a communicator's ranks lie on hosts. */
typedef struct {
    uint32_t ranks, hosts;
    uint64_t placement; /* a hash */
} hs_spread;

/* Plain bytes. */
typedef struct {
    hs_spread on;
    hs_proposal trial;     /* that the class needs next */
    uint64_t calls, ns;    /* on the communicator that has called it most */
    uint32_t communicator; /* that one's number */
    bool is_expected;      /* there, since an earlier job says so */
    bool has_other_bits;
} hs_lesson;

typedef struct {
    size_t count;
    hs_lesson list[HS_MOST_LESSONS];
} hs_lessons;

/* Keeps the higher count of calls. Once there is no room, the cheapest lesson goes. */
void hs_lessons_add(hs_lessons *lessons, const hs_lesson *lesson);
void hs_learn_of_calls(const hs_lesson *lesson);

void hs_learn_from_trial(hs_spread on, const hs_proposal *next, bool has_other_bits);
void hs_learn_from_earlier_job(const hs_lessons *earlier);

/* A class without a timing of its own gets that of a similar size. */
hs_lesson hs_lesson_on(hs_spread on, hs_class c, uint32_t bytes);

/* Gives each expected lesson once, the dearest first. */
bool hs_take_expected(hs_spread on, uint32_t communicator, hs_lesson *lesson);
bool hs_has_earlier_lessons(void);
bool hs_expects_calls_on(uint32_t communicator);

void hs_lessons_copy(hs_lessons *copy);

/* Trials get a tenth of the collectives' time. */
void hs_earn_time(double seconds_in_collectives);
void hs_spend_time(double seconds);
double hs_time_for_trials(void);

#endif
