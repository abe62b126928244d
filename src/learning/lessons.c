#include "learning/lessons.h"

#include "floating.h"

#include <pthread.h>

#define SHARE_FOR_TRIALS 0.1
#define UNTIMED_WEIGHT 2 /* since a trial with timing takes twice the calls */
#define MOST_SECONDS_FROM_EARLIER_JOB 10

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static hs_lessons known;
static atomic_bool has_expected;
static _Atomic int64_t ns_for_trials;

static bool is_on(const hs_lesson *lesson, hs_spread on)
{
    return memcmp(&lesson->on, &on, sizeof on) == 0;
}

static hs_lesson *find(hs_lessons *lessons, hs_spread on, hs_class c)
{
    for (hs_lesson *l = lessons->list; l < lessons->list + lessons->count; l++)
        if (hs_class_is(l->trial.of, c) && is_on(l, on))
            return l;
    return NULL;
}

static hs_lesson *find_or_add(hs_lessons *lessons, const hs_lesson *lesson)
{
    hs_lesson *place = find(lessons, lesson->on, lesson->trial.of);
    if (place)
        return place;
    place = lessons->list;
    if (lessons->count < HS_MOST_LESSONS)
        place += lessons->count++;
    else
        for (hs_lesson *l = lessons->list; l < lessons->list + lessons->count; l++)
            place = l->ns < place->ns ? l : place;
    *place = *lesson;
    return place;
}

static bool says_something(const hs_lesson *lesson)
{
    return lesson->trial.timing.speed || lesson->has_other_bits;
}

void hs_lessons_add(hs_lessons *lessons, const hs_lesson *lesson)
{
    hs_lesson *kept = find_or_add(lessons, lesson);
    if (says_something(lesson)) {
        kept->trial = lesson->trial;
        kept->has_other_bits = lesson->has_other_bits;
    }
    if (lesson->calls >= kept->calls) {
        kept->calls = lesson->calls;
        kept->ns = lesson->ns;
        kept->communicator = lesson->communicator;
    }
}

void hs_learn_of_calls(const hs_lesson *lesson)
{
    pthread_mutex_lock(&lock);
    hs_lessons_add(&known, lesson);
    pthread_mutex_unlock(&lock);
}

void hs_learn_from_trial(hs_spread on, const hs_proposal *next, bool has_other_bits)
{
    hs_learn_of_calls(&(hs_lesson){on, *next, .has_other_bits = has_other_bits});
}

void hs_learn_from_earlier_job(const hs_lessons *earlier)
{
    uint64_t exceptions = hs_hide_exceptions();
    double seconds = 0;
    pthread_mutex_lock(&lock);
    for (const hs_lesson *l = earlier->list; l < earlier->list + earlier->count; l++) {
        find_or_add(&known, l)->is_expected = true;
        double on_host = (double)l->calls * (double)l->trial.timing.host_ns;
        seconds += (l->trial.timing.speed ? on_host : UNTIMED_WEIGHT * (double)l->ns) * 1e-9;
    }
    has_expected = earlier->count > 0;
    pthread_mutex_unlock(&lock);
    hs_spend_time(seconds < MOST_SECONDS_FROM_EARLIER_JOB ? -seconds
                                                          : -MOST_SECONDS_FROM_EARLIER_JOB);
    hs_restore_exceptions(exceptions);
}

static bool is_similar(const hs_proposal *a, const hs_proposal *b)
{
    return a->of.collective == b->of.collective && a->of.scalar == b->of.scalar &&
           a->of.op == b->of.op && hs_size_bound(a->bytes) == hs_size_bound(b->bytes);
}

hs_lesson hs_lesson_on(hs_spread on, hs_class c, uint32_t bytes)
{
    pthread_mutex_lock(&lock);
    const hs_lesson *own = find(&known, on, c);
    hs_lesson lesson = own ? *own : (hs_lesson){.on = on, .trial = {.of = c, .bytes = bytes}};
    for (const hs_lesson *l = known.list; l < known.list + known.count; l++) {
        if (!lesson.trial.timing.speed && l->trial.timing.speed && is_on(l, on) &&
            is_similar(&l->trial, &lesson.trial)) {
            lesson.trial.timing = l->trial.timing;
            lesson.trial.search = l->has_other_bits ? HS_CHECKS_DEFAULT : l->trial.search;
        }
    }
    pthread_mutex_unlock(&lock);
    return lesson;
}

/* With the lock. */
static hs_lesson *dearest_expected(const hs_spread *on, uint32_t communicator)
{
    hs_lesson *dearest = NULL;
    for (hs_lesson *l = known.list; l < known.list + known.count; l++)
        if (l->is_expected && l->communicator == communicator && (!on || is_on(l, *on)) &&
            (!dearest || l->ns > dearest->ns))
            dearest = l;
    return dearest;
}

bool hs_take_expected(hs_spread on, uint32_t communicator, hs_lesson *lesson)
{
    pthread_mutex_lock(&lock);
    hs_lesson *dearest = dearest_expected(&on, communicator);
    if (dearest) {
        dearest->is_expected = false;
        *lesson = *dearest;
    }
    pthread_mutex_unlock(&lock);
    return dearest;
}

bool hs_has_earlier_lessons(void)
{
    return has_expected;
}

bool hs_expects_calls_on(uint32_t communicator)
{
    if (!has_expected)
        return false;
    pthread_mutex_lock(&lock);
    bool expects = dearest_expected(NULL, communicator);
    pthread_mutex_unlock(&lock);
    return expects;
}

void hs_lessons_copy(hs_lessons *copy)
{
    pthread_mutex_lock(&lock);
    memcpy(copy, &known, offsetof(hs_lessons, list) + known.count * sizeof(hs_lesson));
    pthread_mutex_unlock(&lock);
}

void hs_earn_time(double seconds_in_collectives)
{
    hs_spend_time(-SHARE_FOR_TRIALS * seconds_in_collectives);
}

void hs_spend_time(double seconds)
{
    if (seconds > -1e6 && seconds < 1e6) /* or the clock is broken */
        ns_for_trials -= (int64_t)(seconds * 1e9);
}

double hs_time_for_trials(void)
{
    return (double)ns_for_trials * 1e-9;
}
