#include "selection/propose.h"

#define FEW_TO_LEARN 16 /* ranks, whose tree takes hardly more calls to learn than to check */
#define SECONDS_OF_FIRST_TRIAL 1e-3 /* in a process, for its page faults */
#define MOST_DOUBTFUL_TRIALS 20
#define CALLS_TO_REPAY 1.5     /* of the program, for each call that compares bits */
#define CALLS_TO_DOUBT_RULE 40 /* for each call of a trial that will seldom change anything */
#define HOST_CALLS_PER_CHEAP_CALL                                                                  \
    4 /* a routed or rooted one, against the host's that synchronise */

static atomic_bool has_had_trial;

static void keep_verdict(hs_note *note, hs_verdict *verdict, bool was_routed)
{
    verdict->routed_calls = note && was_routed && !note->verdict ? note->tally.calls : 0;
    hs_verdict *kept = hs_verdict_keep(verdict);
    if (note)
        note->verdict = kept;
}

static bool favours_holder(const hs_case *c)
{
    hs_speed speed = c->proposal.timing.speed;
    return speed && speed != (c->holder == &hs_native ? HS_FASTER : HS_SLOWER);
}

/* False if no trial could move the class. */
static bool make_case(const hs_selection *selection, hs_comm *comm, const hs_lesson *lesson,
                      hs_case *c)
{
    const hs_proposal *trial = &lesson->trial;
    hs_choice choice = hs_ask_rules(selection, comm, trial->of.collective, trial->bytes);
    *c = (hs_case){*trial, choice.algorithm, selection->skips};
    if (c->holder != &hs_native)
        c->proposal.search = HS_CHECKS_DEFAULT;
    else if (comm->size <= FEW_TO_LEARN && !trial->search && !trial->timing.speed)
        c->proposal.search = HS_SEEKS_RANGES;
    if (c->holder != &hs_native && trial->of.op == HS_STAND_IN)
        return false; /* the user's operator may be dear, and the host call it more often */
    return choice.is_built_in && !choice.awaits_probe && !lesson->has_other_bits &&
           hs_class_can_be_tried(trial->of, trial->bytes) &&
           !hs_ruling_on(selection->rulings, trial->of);
}

static bool is_frequent(const hs_case *c, const hs_comm *comm, uint64_t calls)
{
    hs_case timed = *c;
    timed.proposal.timing.speed = HS_FASTER;
    timed.proposal.search = HS_CHECKS_DEFAULT;
    if (c->holder != &hs_native && c->proposal.timing.speed != HS_SLOWER)
        return calls >= CALLS_TO_DOUBT_RULE * hs_calls_in_trial(c, comm);
    return (double)calls >= CALLS_TO_REPAY * (double)hs_calls_in_trial(&timed, comm);
}

static double expected_seconds(const hs_case *c, const hs_comm *comm, const hs_lesson *lesson)
{
    double call = (double)lesson->ns * 1e-9 / (double)hs_max(lesson->calls, 1);
    if (c->proposal.timing.speed)
        call = (double)c->proposal.timing.host_ns * 1e-9;
    else if (c->holder != &hs_native || hs_is_rooted(c->proposal.of.collective))
        call *= HOST_CALLS_PER_CHEAP_CALL;
    return call * (double)hs_calls_in_trial(c, comm) + (has_had_trial ? 0 : SECONDS_OF_FIRST_TRIAL);
}

static bool has_earned(hs_selection *selection, hs_comm *comm, hs_note *note, hs_case *c)
{
    uint64_t calls = note->tally.calls;
    if (note->is_decided || calls < HS_LEAST_CALLS_TO_TRY || calls == note->calls_at_review ||
        (note->doubtful_trials && calls < 2 * note->calls_at_trial))
        return false;
    hs_lesson lesson = hs_lesson_on(selection->notes.on, note->of, note->bytes);
    note->is_decided = !make_case(selection, comm, &lesson, c);
    if (note->is_decided || !is_frequent(c, comm, hs_max(calls, lesson.calls)))
        return false;
    note->is_decided = favours_holder(c);
    if (note->is_decided && c->holder != &hs_native) { /* for the estimate of the time saved */
        hs_verdict verdict = hs_verdict_for(c, comm, HS_HOST_NOT_FASTER);
        keep_verdict(note, &verdict, true);
    }
    return !note->is_decided && expected_seconds(c, comm, &lesson) <= hs_time_for_trials();
}

/* Not rooted ones, whose senders must be able to run ahead. */
void hs_propose_expected(hs_selection *selection, hs_comm *comm)
{
    const hs_notes *notes = &selection->notes;
    hs_expected *expected = &selection->expected;
    double seconds = hs_time_for_trials();
    for (hs_lesson lesson; !HS_CALLS_THAT_HOST_COUNTS && expected->count < HS_MOST_EXPECTED &&
                           hs_take_expected(notes->on, notes->communicator, &lesson);) {
        hs_case c;
        lesson = hs_lesson_on(notes->on, lesson.trial.of, lesson.trial.bytes);
        if (hs_is_rooted(lesson.trial.of.collective) || !make_case(selection, comm, &lesson, &c) ||
            favours_holder(&c) || !is_frequent(&c, comm, lesson.calls) ||
            expected_seconds(&c, comm, &lesson) > seconds)
            continue;
        seconds -= expected_seconds(&c, comm, &lesson);
        expected->list[expected->count++] = c.proposal;
    }
}

hs_proposal hs_propose(hs_selection *selection, hs_comm *comm)
{
    hs_case c;
    hs_proposal dearest = {0};
    double most_seconds = -1;
    hs_notes *notes = &selection->notes;
    for (hs_note *note = notes->list; note < notes->list + notes->count; note++) {
        if (note->tally.seconds > most_seconds && has_earned(selection, comm, note, &c)) {
            dearest = c.proposal;
            most_seconds = note->tally.seconds;
        }
    }
    return dearest;
}

/* A doubtful result gets another trial after twice as many calls, and other bits get a wider
 * search for the tree. */
void hs_note_trial(hs_selection *selection, const hs_case *c, hs_finding *finding)
{
    hs_proposal next = c->proposal;
    hs_note *note = hs_note_on(&selection->notes, next.of);
    bool was_routed = c->holder != &hs_native;
    bool differs = finding->verdict.outcome == HS_OTHER_BITS;
    bool searches_on = differs && !was_routed && finding->verdict.ranks > 2 &&
                       hs_class_is_inexact(next.of) && next.search < HS_SEEKS_ANY_TREE;
    bool doubts = finding->is_doubtful && note && note->doubtful_trials < MOST_DOUBTFUL_TRIALS;
    next.timing = finding->timing;
    next.search =
        finding->ruling && !finding->ruling->order ? HS_CHECKS_DEFAULT : next.search + searches_on;
    if (!doubts && finding->verdict.outcome != HS_TRIAL_FAILED)
        hs_learn_from_trial(selection->notes.on, &next, differs && !searches_on && !was_routed);
    has_had_trial = true;
    hs_spend_time(finding->verdict.trial_seconds);
    keep_verdict(note, &finding->verdict, was_routed);
    if (note) {
        note->bytes = next.bytes;
        note->calls_at_trial = note->tally.calls;
        note->doubtful_trials = doubts ? note->doubtful_trials + 1 : 0;
        note->is_decided = !doubts && !searches_on;
    }
}
