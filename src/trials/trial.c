#include "trials/trial.h"

#include "trials/pairs.h"
#include "trials/prepare.h"

#define PAIRS 5
#define CLEAR_WIN 1.1 /* that four pairs in five must show */
#define AGREEMENTS 5  /* the short calls that setting up and concluding are worth */

int hs_calls_in_turn(size_t bytes)
{
    return bytes <= HS_TREE_BYTES ? 5 : 2;
}

/* A class that a rule routes has only that algorithm to defend. */
static size_t list_candidates(const hs_case *c, const hs_comm *comm, const hs_algorithm *list[2])
{
    size_t count = 0;
    if (c->holder != &hs_native || comm->placement.hosts == 1) {
        list[0] = c->holder != &hs_native ? c->holder : &hs_shared;
        return 1;
    }
    if (hs_twolevel.run[c->proposal.of.collective] &&
        (c->proposal.bytes <= HS_TREE_BYTES || comm->placement.per_host > 1))
        list[count++] = &hs_twolevel;
    if (c->proposal.bytes > HS_TREE_BYTES || count == 0)
        list[count++] = &hs_pipelined;
    return count;
}

/* Two of our own calls count as one. */
uint64_t hs_calls_in_trial(const hs_case *c, const hs_comm *comm)
{
    hs_class of = c->proposal.of;
    const hs_algorithm *candidates[2];
    size_t names = 1;
    while (hs_class_type(of, names))
        names++;
    size_t timed = c->proposal.timing.speed
                       ? 0
                       : list_candidates(c, comm, candidates) *
                             (PAIRS * (size_t)hs_calls_in_turn(c->proposal.bytes) + 1);
    size_t rounds = (size_t)hs_rounds_to_compare(of, comm);
    size_t learning = hs_class_is_inexact(of) ? hs_calls_to_learn(c, comm) + 1 : 0;
    size_t agreements = c->proposal.bytes <= HS_TREE_BYTES ? AGREEMENTS : 0;
    return agreements + timed + learning + rounds * names + (timed + rounds + 1) / 2;
}

hs_verdict hs_verdict_for(const hs_case *c, const hs_comm *comm, hs_outcome outcome)
{
    const hs_proposal *p = &c->proposal;
    return (hs_verdict){.collective = p->of.collective,
                        .bytes = p->bytes,
                        .ranks = comm->size,
                        .outcome = outcome,
                        .candidate =
                            p->timing.speed ? hs_algorithms[p->timing.algorithm] : c->holder,
                        .op = p->of.scalar ? hs_operator_names[p->of.op] : NULL,
                        .type = p->of.scalar ? hs_scalar_names[p->of.scalar] : NULL,
                        .host_seconds = (double)p->timing.host_ns * 1e-9,
                        .own_seconds = (double)p->timing.own_ns * 1e-9};
}

typedef struct {
    hs_sample *sample;
    const hs_algorithm *candidate;
    bool failed;
} trial;

static void call_once(trial *t, hs_contender side)
{
    t->failed |=
        hs_sample_run(t->sample, side == HS_HOST ? &hs_native : t->candidate) != MPI_SUCCESS;
}

/* Ranks leave the host at different times, so where it can, a side lines them up itself. */
static double take_turn(void *context, hs_contender side)
{
    trial *t = context;
    int calls = hs_calls_in_turn(t->sample->call.bytes) - 1;
    if (hs_is_rooted(t->sample->arguments.collective))
        hs_synchronize(t->sample->call.comm->user);
    else
        call_once(t, side);
    double start = PMPI_Wtime();
    for (int i = 0; i < calls; i++)
        call_once(t, side);
    return (PMPI_Wtime() - start) / calls;
}

/* An inexact class can only be taken over by an algorithm that can follow the host's order. */
static bool gets_ready(const hs_case *c, const hs_algorithm *algorithm, hs_call *call)
{
    bool follows = algorithm->follows_order && algorithm->follows_order(call);
    bool needs_order = call->reduction.type->inexact || c->proposal.of.op == HS_STAND_IN;
    if (!hs_can_take(algorithm, call) || (needs_order && !follows && c->holder == &hs_native))
        return false;
    return !hs_prepare(algorithm, call);
}

hs_comparison hs_time_sample(hs_sample *sample, const hs_algorithm *algorithm, int pairs,
                             double *room)
{
    trial t = {sample, algorithm, false};
    hs_comm *comm = sample->call.comm;
    if (!gets_ready(sample->c, algorithm, &sample->call))
        return (hs_comparison){0};
    hs_comm_touch_mailboxes(comm);
    call_once(&t, HS_OWN); /* which opens its connections */
    hs_comparison found = hs_compare(comm->user, pairs, take_turn, &t, room);
    return hs_comm_agree(comm, t.failed ? HS_REASON_INVALID : HS_ROUTED) ? (hs_comparison){0}
                                                                         : found;
}

static uint64_t in_ns(double seconds)
{
    return seconds > 0 && seconds < 1e9 ? (uint64_t)(seconds * 1e9 + 0.5) : 0;
}

/* Leaves the finding untimed if no candidate can run. */
static void time_candidates(hs_sample *sample, hs_finding *finding)
{
    const hs_algorithm *candidates[2];
    hs_comparison best = {0};
    for (size_t i = list_candidates(sample->c, sample->call.comm, candidates); i-- > 0;) {
        double room[3 * PAIRS];
        hs_comparison found = hs_time_sample(sample, candidates[i], PAIRS, room);
        if (!(found.speedup > best.speedup))
            continue;
        best = found;
        finding->timing = (hs_timing){best.speedup_low >= CLEAR_WIN        ? HS_FASTER
                                      : best.speedup_high <= 1 / CLEAR_WIN ? HS_SLOWER
                                                                           : HS_LEVEL,
                                      hs_row_of(candidates[i]), in_ns(best.own_seconds),
                                      in_ns(best.host_seconds)};
    }
    bool on_host = sample->c->holder == &hs_native;
    finding->is_doubtful = finding->timing.speed == HS_LEVEL &&
                           (on_host ? best.speedup > CLEAR_WIN : best.speedup < 1 / CLEAR_WIN);
}

/* A timing from elsewhere may name any algorithm. */
static void adopt_timing(hs_sample *sample, hs_finding *finding)
{
    const hs_algorithm *candidates[2];
    hs_timing timing = sample->c->proposal.timing;
    size_t last = list_candidates(sample->c, sample->call.comm, candidates) - 1;
    const hs_algorithm *candidate =
        candidates[hs_row_of(candidates[last]) == timing.algorithm ? last : 0];
    timing.algorithm = hs_row_of(candidate);
    if (gets_ready(sample->c, candidate, &sample->call))
        finding->timing = timing;
}

static hs_outcome judge(hs_sample *sample, hs_finding *finding)
{
    bool on_host = sample->c->holder == &hs_native;
    (sample->c->proposal.timing.speed ? adopt_timing : time_candidates)(sample, finding);
    if (!finding->timing.speed)
        return HS_TRIAL_FAILED;
    if (finding->timing.speed != (on_host ? HS_FASTER : HS_SLOWER))
        return on_host ? HS_NOT_FASTER : HS_HOST_NOT_FASTER;
    if ((hs_class_is_inexact(sample->c->proposal.of) && !hs_learn_order(sample)) ||
        !hs_gives_hosts_bits(sample, hs_algorithms[finding->timing.algorithm]))
        return HS_OTHER_BITS;
    return on_host ? HS_TAKEN_OVER : HS_GIVEN_BACK;
}

hs_finding hs_hold_trial(const hs_case *c, hs_comm *comm)
{
    double start = PMPI_Wtime();
    hs_finding finding = {0};
    hs_outcome outcome = HS_TRIAL_FAILED;
    hs_sample sample;
    hs_set_aside users = hs_comm_begin_trial(comm);
    if (hs_sample_open(&sample, c, comm)) {
        outcome = judge(&sample, &finding);
        if (outcome >= HS_TAKEN_OVER) {
            finding.ruling = sample.ruling;
            finding.ruling->algorithm =
                outcome == HS_TAKEN_OVER ? hs_algorithms[finding.timing.algorithm] : &hs_native;
            sample.ruling = NULL;
        }
        hs_sample_close(&sample);
    }
    hs_comm_end_trial(comm, users);
    hs_case timed = *c;
    timed.proposal.timing = finding.timing;
    finding.verdict = hs_verdict_for(&timed, comm, outcome);
    finding.verdict.trial_seconds = PMPI_Wtime() - start;
    return finding;
}
