#include "selection/review.h"

#include "floating.h"
#include "job/fallback.h"
#include "selection/propose.h"
#include "settings/process.h"

#define FIRST_REVIEW 64
#define LAST_DOUBLING 1024

static atomic_bool has_shared_lessons;

/* What rank 0 says. */
typedef struct {
    _Alignas(int64_t) hs_proposal proposal;
    int64_t calls_that_host_counts;
} motion;

/* Around all that happens here. */
static uint64_t leave_program(void)
{
    hs_allow_host_fallback();
    return hs_hide_exceptions();
}

static void return_to_program(uint64_t exceptions)
{
    hs_restore_exceptions(exceptions);
    hs_restore_host_fallback();
}

static void try_proposal(hs_selection *selection, hs_comm *comm, hs_proposal proposal)
{
    hs_choice choice = hs_ask_rules(selection, comm, proposal.of.collective, proposal.bytes);
    hs_case c = {proposal, choice.algorithm, selection->skips};
    hs_finding finding = hs_hold_trial(&c, comm);
    if (finding.ruling)
        hs_rulings_add(&selection->rulings, finding.ruling);
    hs_note_trial(selection, &c, &finding);
}

static void hold_trials(hs_selection *selection, hs_comm *comm)
{
    for (;;) {
        motion m = {.calls_that_host_counts = (int64_t)selection->host_tally.calls};
        if (comm->rank == 0 && selection->policy->trials)
            m.proposal = hs_propose(selection, comm);
        if (hs_broadcast(comm->user, comm->rank == 0, &m, sizeof m))
            break;
        selection->host_must_count &= m.calls_that_host_counts < HS_CALLS_THAT_HOST_COUNTS;
        if (!m.proposal.of.exists)
            break;
        try_proposal(selection, comm, m.proposal);
    }
}

hs_opening hs_opening_wanted(hs_selection *selection, const hs_comm *comm)
{
    static _Atomic uint32_t communicators;
    selection->notes.communicator = ++communicators;
    if (comm->rank != 0 || comm->size == 1)
        return HS_NO_OPENING;
    if (comm->reach == HS_WHOLE_JOB && hs_process.rank == 0 && hs_has_earlier_lessons() &&
        !atomic_exchange(&has_shared_lessons, true))
        return HS_OPENS_WITH_LESSONS;
    return hs_expects_calls_on(selection->notes.communicator) ? HS_OPENS_WITH_PROPOSALS
                                                              : HS_NO_OPENING;
}

/* Once in a job, so that the first rank of any communicator has what rank 0 has read. */
static void share_lessons(const hs_comm *comm)
{
    static hs_lessons shared;
    bool leads = comm->rank == 0;
    if (leads)
        hs_lessons_copy(&shared);
    if (!hs_broadcast(comm->user, leads, &shared, sizeof shared) && !leads)
        hs_learn_from_earlier_job(&shared);
}

void hs_reviews_start(hs_selection *selection, hs_comm *comm)
{
    selection->host_must_count = selection->policy->same_bits && HS_CALLS_THAT_HOST_COUNTS > 0;
    if (comm->size > 1 && (selection->policy->trials || selection->host_must_count))
        selection->calls_to_review = selection->next_review = FIRST_REVIEW;
    hs_notes_start(&selection->notes, comm);
    if (!selection->opening || !selection->policy->trials)
        return;
    uint64_t exceptions = leave_program();
    if (selection->opening == HS_OPENS_WITH_LESSONS)
        share_lessons(comm);
    if (comm->rank == 0)
        hs_propose_expected(selection, comm);
    if (hs_broadcast(comm->user, comm->rank == 0, &selection->expected, sizeof(hs_expected)))
        selection->expected.count = 0;
    return_to_program(exceptions);
}

static size_t place_among_expected(const hs_expected *expected, hs_class c)
{
    size_t i = 0;
    while (i < expected->count && !hs_class_is(expected->list[i].of, c))
        i++;
    return i;
}

bool hs_is_expected(const hs_selection *selection, hs_class c)
{
    return place_among_expected(&selection->expected, c) < selection->expected.count;
}

void hs_try_expected(hs_selection *selection, hs_comm *comm, hs_class c)
{
    hs_expected *expected = &selection->expected;
    size_t i = place_among_expected(expected, c);
    if (i == expected->count)
        return;
    hs_proposal proposal = expected->list[i];
    expected->list[i] = expected->list[--expected->count];
    uint64_t exceptions = leave_program();
    try_proposal(selection, comm, proposal);
    return_to_program(exceptions);
}

void hs_review(hs_selection *selection, hs_comm *comm)
{
    uint64_t exceptions = leave_program();
    hs_notes_pass_on(&selection->notes);
    hold_trials(selection, comm);
    return_to_program(exceptions);
    hs_notes_age(&selection->notes);
    uint64_t calls = selection->next_review;
    selection->calls_to_review = calls < LAST_DOUBLING ? calls : calls / 8;
    selection->next_review += selection->calls_to_review;
}
