/* How a team waits: it spins while it has a core to itself, yields when it has not, and keeps
 * the host's own communication moving either way. */
#include "shm/team.h"

#include "clock.h"

#include <sched.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define SPINNING_TICKS (50 * HS_TICKS_PER_MICROSECOND)
#define YIELDS_PER_LOOK 32U
#define TURNS_PER_OWN_YIELD 8U /* which keep the count of switches going */
#define LONG_YIELD_NS 500000   /* the core went to a process that was not just waiting */
#define MOST_PATIENCE_NS 20000000

static atomic_bool was_crowded; /* as the last team that looked has found */

hs_team hs_team_of(hs_mailbox *const *mailboxes, int rank, int size)
{
    static _Atomic long cores;
    if (!cores)
        cores = sysconf(_SC_NPROCESSORS_ONLN);
    return (hs_team){.mailboxes = mailboxes,
                     .rank = rank,
                     .size = size,
                     .step = HS_FIRST_STEP,
                     .settled = HS_FIRST_STEP,
                     .bank_bytes = HS_BANK_BYTES - (size == 2 ? HS_LONGEST_MESSAGE / 2 : 0),
                     .cell_bytes = hs_team_cell_bytes(size),
                     .trade_side = rank,
                     .crowded = size > cores || was_crowded};
}

static void clear(_Atomic uint64_t *word)
{
    atomic_store_explicit(word, 0, memory_order_relaxed);
}

void hs_mailbox_clear(hs_mailbox *mailbox, hs_mailbox_use use)
{
    for (uint64_t step = 0; step <= hs_min(use.steps, HS_FLAGS); step++)
        clear(&mailbox->flags[(HS_FIRST_STEP + step) % HS_FLAGS].step);
    for (int level = 0; use.has_met && level < HS_LEVELS; level++)
        memset(&mailbox->meetings[level], 0, offsetof(hs_meeting, result));
    if (use.has_met)
        memset(mailbox->completed, 0, sizeof mailbox->completed);
    clear(&mailbox->broken.value);
    clear(&mailbox->departures.value);
    clear(&mailbox->traded.step);
    clear(&mailbox->written.value);
    clear(&mailbox->read.value);
}

void hs_team_show_core(hs_team *team)
{
    _Atomic uint64_t *shown = &team->mailboxes[team->rank]->core.value;
    team->core = sched_getcpu() + 1;
    if (*shown != (uint64_t)team->core)
        atomic_store_explicit(shown, (uint64_t)team->core, memory_order_relaxed);
}

static void look_for_peer_on_core(hs_team *team)
{
    hs_team_show_core(team);
    team->beside_peer = false;
    for (int peer = 0; peer < team->size; peer++)
        team->beside_peer |=
            peer != team->rank && team->mailboxes[peer]->core.value == (uint64_t)team->core;
}

/* Counting cores would miss the ranks of other communicators and jobs; whether yields switch to
 * another process is the fact itself. */
static void yield(hs_team *team)
{
    sched_yield();
    struct rusage usage;
    if (++team->yields % YIELDS_PER_LOOK || getrusage(RUSAGE_THREAD, &usage))
        return;
    if (team->yields > YIELDS_PER_LOOK)
        was_crowded = team->crowded = usage.ru_nivcsw - team->switches >= (long)YIELDS_PER_LOOK / 4;
    team->switches = usage.ru_nivcsw;
    look_for_peer_on_core(team);
}

/* A busy stranger keeps the core for a whole time slice, in which the peers wait for this rank.
 * So after losing one, a rank waits about as long before it yields again. */
static void yield_unless_patient(hs_team *team, uint64_t *since)
{
    uint64_t start = hs_nanoseconds();
    *since = *since > 0 ? *since : start;
    if (start - *since < team->patience)
        return;
    yield(team);
    *since = hs_nanoseconds();
    uint64_t away = hs_min(*since - start, MOST_PATIENCE_NS);
    if (away > LONG_YIELD_NS)
        look_for_peer_on_core(team);
    team->patience = away > LONG_YIELD_NS && !team->beside_peer ? away : 0;
}

/* The peer may be late only because it needs this rank to take a message from the host. */
static bool comes_while_spinning(hs_team *team, const _Atomic uint64_t *word, uint64_t value,
                                 uint64_t ticks)
{
    uint64_t start = hs_ticks();
    for (uint64_t waited = 0; waited < ticks; waited = hs_ticks() - start) {
        hs_progress_drive(team->progress);
        if (hs_has_reached(word, value))
            return true;
    }
    return false;
}

void hs_team_wait(hs_team *team, const _Atomic uint64_t *word, uint64_t value)
{
    bool eager = team->beside_peer || (team->crowded && team->patience == 0);
    if (!eager && (*team->error || comes_while_spinning(team, word, value, SPINNING_TICKS)))
        return;
    uint64_t since = 0;
    for (unsigned turn = 1; !*team->error && !hs_has_reached(word, value); turn++) {
        if (hs_has_reached(&team->mailboxes[0]->broken.value, 1) && !hs_has_reached(word, value))
            *team->error = MPI_ERR_OTHER;
        uint64_t start = hs_ticks();
        hs_progress_drive(team->progress);
        bool was_away =
            hs_ticks() - start > HS_TICKS_OF_SLOW_PROGRESS; /* at work, or the host yields */
        if (hs_has_reached(word, value) || (eager && was_away && turn % TURNS_PER_OWN_YIELD))
            continue;
        if (team->beside_peer)
            yield(team);
        else
            yield_unless_patient(team, &since);
        if (!team->crowded && !team->beside_peer) /* a yield would hold up the host's traffic */
            comes_while_spinning(team, word, value, SPINNING_TICKS / 2);
    }
}

void hs_team_break(hs_team *team)
{
    if (team->mailboxes)
        atomic_store(&team->mailboxes[0]->broken.value, 1);
}
