#include "selection/review.h"

#include "job/fallback.h"
#include "trials/trial.h"

#define FIRST_REVIEW 64
#define LAST_DOUBLING 1024
#define FEW_TO_LEARN 16 /* ranks, whose tree takes hardly more calls to learn than to check */
#define MOST_DOUBTFUL_TRIALS 20

/* The order of MPICH's first sums depends on how many barriers and broadcasts it has seen, as
 * job/maximum.h explains. So to keep its bits, it gets them all until it has had this many. */
#ifdef OPEN_MPI
#define CALLS_THAT_HOST_COUNTS 0
#else
#define CALLS_THAT_HOST_COUNTS 8
#endif

void hs_reviews_start(hs_selection *selection, const hs_comm *comm)
{
    selection->host_must_count = selection->policy->same_bits && CALLS_THAT_HOST_COUNTS > 0;
    if (comm->size > 1 && (selection->policy->trials || selection->host_must_count))
        selection->calls_to_review = selection->next_review = FIRST_REVIEW;
}

static hs_case case_for(const hs_selection *selection, hs_comm *comm, hs_proposal proposal)
{
    hs_choice choice = hs_ask_rules(selection, comm, proposal.of.collective, proposal.bytes);
    if (choice.algorithm == &hs_native && comm->size <= FEW_TO_LEARN && !proposal.search)
        proposal.search = HS_SEEKS_RANGES;
    return (hs_case){proposal, choice.algorithm, selection->skips};
}

/* The first class that has earned a trial, if any. */
static hs_proposal propose(const hs_selection *selection, hs_comm *comm)
{
    const hs_notes *notes = &selection->notes;
    for (const hs_note *note = notes->list; note < notes->list + notes->count; note++) {
        uint64_t calls = (note->calls - note->calls_at_trial) >> note->doubtful_trials;
        if (note->is_decided || calls < HS_LEAST_CALLS_BEFORE_TRIAL ||
            hs_ruling_on(selection->rulings, note->of))
            continue;
        hs_case c = case_for(selection, comm, (hs_proposal){note->of, note->bytes, note->search});
        if (calls >= hs_calls_before_trial(&c, comm))
            return c.proposal;
    }
    return (hs_proposal){0};
}

/* A doubtful result gets another trial after twice as many calls. A wider search for the tree takes
 * more calls than the first trial had, which the class must earn too. */
static void note_trial(hs_note *note, const hs_case *c, const hs_comm *comm, hs_finding *finding)
{
    bool was_on_host = c->holder == &hs_native;
    finding->verdict.routed_calls = was_on_host || note->verdict ? 0 : note->calls;
    note->calls_at_trial = note->calls;
    if (finding->is_doubtful && note->doubtful_trials < MOST_DOUBTFUL_TRIALS)
        note->doubtful_trials++;
    else if (finding->verdict.outcome == HS_OTHER_BITS && was_on_host && comm->size > 2 &&
             hs_class_type(note->of, 0)->inexact && c->proposal.search < HS_SEEKS_ANY_TREE)
        note->search = (uint8_t)(c->proposal.search + 1);
    else
        note->is_decided = true;
}

static void try_proposal(hs_selection *selection, hs_comm *comm, hs_proposal proposal)
{
    hs_case c = case_for(selection, comm, proposal);
    hs_finding finding = hs_hold_trial(&c, comm);
    if (finding.ruling) {
        finding.ruling->next = selection->rulings;
        selection->rulings = finding.ruling;
    }
    hs_note *note = hs_note_on(&selection->notes, proposal.of);
    if (note)
        note_trial(note, &c, comm, &finding);
    hs_verdict *kept = hs_verdict_keep(&finding.verdict);
    if (note)
        note->verdict = kept;
}

/* What rank 0 says. */
typedef struct {
    _Alignas(int64_t) hs_proposal proposal;
    int64_t calls_that_host_counts;
} motion;

bool hs_review(hs_selection *selection, hs_comm *comm)
{
    bool has_changed = false;
    hs_allow_host_fallback();
    for (;; has_changed = true) {
        motion m = {.calls_that_host_counts = (int64_t)selection->calls_that_host_counts};
        if (comm->rank == 0)
            m.proposal = propose(selection, comm);
        if (hs_broadcast(comm->user, comm->rank == 0, &m, sizeof m))
            break;
        if (selection->host_must_count && m.calls_that_host_counts >= CALLS_THAT_HOST_COUNTS) {
            selection->host_must_count = false;
            has_changed = true;
        }
        if (!m.proposal.of.exists)
            break;
        try_proposal(selection, comm, m.proposal);
    }
    hs_restore_host_fallback();
    hs_notes_age(&selection->notes);
    uint64_t calls = selection->next_review;
    selection->calls_to_review = calls < LAST_DOUBLING ? calls : calls / 8;
    selection->next_review += selection->calls_to_review;
    return has_changed;
}
