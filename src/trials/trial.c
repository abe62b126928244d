#include "trials/trial.h"

#include "trials/pairs.h"
#include "trials/prepare.h"

#define PAIRS 5
#define CLEAR_WIN 1.1 /* that four pairs in five must show */
#define AGREEMENTS 8  /* the calls that setting up and concluding are worth */
#define CALLS_PER_TRIAL_CALL 10
#define CHEAP_CALLS                                                                                \
    4 /* routed or rooted ones, for the time of one of the host's that synchronises */

static int calls_in_a_turn(size_t bytes)
{
    return bytes <= HS_TREE_BYTES ? 4 : 1;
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
uint64_t hs_calls_before_trial(const hs_case *c, const hs_comm *comm)
{
    hs_class of = c->proposal.of;
    const hs_algorithm *candidates[2];
    size_t names = 1;
    while (hs_class_type(of, names))
        names++;
    size_t timed = list_candidates(c, comm, candidates) *
                   (PAIRS * (size_t)(calls_in_a_turn(c->proposal.bytes) + 1) + 1);
    size_t rounds = (size_t)hs_rounds_to_compare(of, comm);
    size_t learning = hs_class_type(of, 0)->inexact ? hs_calls_to_learn(c, comm) + 1 : 0;
    size_t cost = AGREEMENTS + timed + learning + rounds * names + (timed + rounds) / 2;
    bool is_cheap = c->holder != &hs_native || hs_is_rooted(of.collective);
    return cost * CALLS_PER_TRIAL_CALL * (is_cheap ? CHEAP_CALLS : 1);
}

typedef struct {
    hs_sample sample;
    const hs_algorithm *candidate;
    bool failed;
    bool is_doubtful; /* the other side seemed faster, but not clearly */
} trial;

static void call_once(trial *t, hs_contender side)
{
    t->failed |=
        hs_sample_run(&t->sample, side == HS_HOST ? &hs_native : t->candidate) != MPI_SUCCESS;
}

/* Ranks leave the host at different times, so where it can, a side lines them up itself. */
static double take_turn(void *context, hs_contender side)
{
    trial *t = context;
    int calls = calls_in_a_turn(t->sample.call.bytes);
    if (hs_is_rooted(t->sample.arguments.collective))
        hs_synchronize(t->sample.call.comm->user);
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
    if (!hs_can_take(algorithm, call) ||
        (call->reduction.type->inexact && !follows && c->holder == &hs_native))
        return false;
    return !hs_prepare(algorithm, call);
}

static hs_comparison time_best(const hs_case *c, trial *t, hs_verdict *verdict)
{
    const hs_algorithm *candidates[2];
    hs_comparison best = {0};
    for (size_t i = list_candidates(c, t->sample.call.comm, candidates); i-- > 0;) {
        double room[3 * PAIRS];
        t->candidate = candidates[i];
        if (!gets_ready(c, t->candidate, &t->sample.call))
            continue;
        hs_comm_touch_mailboxes(t->sample.call.comm);
        call_once(t, HS_OWN); /* which opens its connections */
        hs_comparison found = hs_compare(t->sample.call.comm->user, PAIRS, take_turn, t, room);
        if (found.speedup > best.speedup) {
            best = found;
            verdict->candidate = t->candidate;
        }
    }
    verdict->host_seconds = best.host_seconds;
    verdict->own_seconds = best.own_seconds;
    return best;
}

static hs_outcome judge(const hs_case *c, trial *t, hs_verdict *verdict)
{
    hs_sample *sample = &t->sample;
    bool on_host = c->holder == &hs_native;
    hs_comparison best = time_best(c, t, verdict);
    if (hs_comm_agree(sample->call.comm, t->failed ? HS_REASON_INVALID : HS_ROUTED) ||
        best.speedup == 0)
        return HS_TRIAL_FAILED;
    if (on_host ? best.speedup_low < CLEAR_WIN : best.speedup_high > 1 / CLEAR_WIN) {
        t->is_doubtful = on_host ? best.speedup > CLEAR_WIN : best.speedup < 1 / CLEAR_WIN;
        return on_host ? HS_NOT_FASTER : HS_HOST_NOT_FASTER;
    }
    if ((sample->names[0]->inexact && !hs_learn_order(sample)) ||
        !hs_gives_hosts_bits(sample, verdict->candidate))
        return HS_OTHER_BITS;
    return on_host ? HS_TAKEN_OVER : HS_GIVEN_BACK;
}

/* A program may trap invalid operations, which awkward values cause, or look at the flags later. */
static uint64_t swap_floating_state(uint64_t saved, bool restores)
{
#if defined(__x86_64__)
    unsigned state = __builtin_ia32_stmxcsr();
    __builtin_ia32_ldmxcsr(restores ? (unsigned)saved : state | 0x1f80);
    return state;
#elif defined(__aarch64__)
    uint64_t control = 0;
    uint64_t status = 0;
    __asm__ volatile("mrs %0, fpcr; mrs %1, fpsr" : "=r"(control), "=r"(status));
    __asm__ volatile("msr fpcr, %0; msr fpsr, %1"
                     :
                     : "r"(restores ? saved >> 32 : control & ~UINT64_C(0x9f00)),
                       "r"(restores ? saved & UINT32_MAX : status));
    return control << 32 | status;
#else
    return saved + restores;
#endif
}

hs_finding hs_hold_trial(const hs_case *c, hs_comm *comm)
{
    uint64_t floating_state = swap_floating_state(0, false);
    double start = hs_seconds();
    trial t = {.failed = false};
    hs_finding finding = {.verdict = {c->proposal.of.collective, c->proposal.bytes, comm->size,
                                      HS_TRIAL_FAILED, .candidate = c->holder}};
    hs_verdict *verdict = &finding.verdict;
    if (c->proposal.of.scalar) {
        verdict->op = hs_operator_names[c->proposal.of.op];
        verdict->type = hs_scalar_names[c->proposal.of.scalar];
    }
    comm->is_in_trial = true;
    if (hs_sample_open(&t.sample, c, comm)) {
        verdict->outcome = judge(c, &t, verdict);
        if (verdict->outcome >= HS_TAKEN_OVER) {
            finding.ruling = t.sample.ruling;
            finding.ruling->algorithm = c->holder == &hs_native ? verdict->candidate : &hs_native;
            t.sample.ruling = NULL;
        }
        hs_sample_close(&t.sample);
    }
    comm->is_in_trial = false;
    finding.is_doubtful = t.is_doubtful;
    verdict->trial_seconds = hs_seconds() - start;
    swap_floating_state(floating_state, true);
    return finding;
}
