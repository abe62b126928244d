/* How a team waits: it spins while it has a core to itself, yields when it has not, and keeps
 * the host's own communication moving either way. */
#include "transport/team.h"

#include "clock.h"
#include "schedule/schedule.h"

#include <sched.h>
#include <sys/resource.h>

#define SPINS 2000
#define YIELDS_PER_LOOK 32U
#define YIELDS_PER_PROGRESS 8U
#define LONG_YIELD 500e-6 /* seconds: the core went to a process that was not just waiting */
#define MOST_PATIENCE 20e-3

void hs_team_show_core(hs_team *team)
{
    int core = sched_getcpu() + 1;
    if (core != team->core)
        team->mailboxes[team->rank].core.step = (uint64_t)core;
    team->core = core;
}

static void look_for_peer_on_core(hs_team *team)
{
    hs_team_show_core(team);
    team->beside_peer = false;
    for (int peer = 0; peer < team->size; peer++)
        team->beside_peer |=
            peer != team->rank && team->mailboxes[peer].core.step == (uint64_t)team->core;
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
        team->crowded = usage.ru_nivcsw - team->switches >= (long)YIELDS_PER_LOOK / 4;
    team->switches = usage.ru_nivcsw;
    look_for_peer_on_core(team);
}

/* A busy stranger keeps the core for a whole time slice, in which the peers wait for this rank.
 * So after losing one, a rank waits about as long before it yields again. */
static void yield_unless_patient(hs_team *team, double *since)
{
    double start = hs_seconds();
    *since = *since > 0 ? *since : start;
    if (start - *since < team->patience)
        return;
    yield(team);
    *since = hs_seconds();
    double away = *since - start < MOST_PATIENCE ? *since - start : MOST_PATIENCE;
    if (away > LONG_YIELD)
        look_for_peer_on_core(team);
    team->patience = away > LONG_YIELD && !team->beside_peer ? away : 0;
}

static bool reached(const hs_flag *flag, uint64_t value)
{
    return atomic_load_explicit(&flag->step, memory_order_acquire) >= value;
}

void hs_team_wait(hs_team *team, const hs_flag *flag, uint64_t value)
{
    bool eager = team->beside_peer || (team->crowded && team->patience == 0);
    for (int spins = eager ? 0 : SPINS; spins > 0; spins--) {
        if (reached(flag, value))
            return;
        hs_relax();
    }
    double since = 0;
    for (unsigned turn = 1; !*team->error && !reached(flag, value); turn++) {
        if (!eager || turn % YIELDS_PER_PROGRESS == 0) {
            if (reached(&team->mailboxes[0].broken, 1) && !reached(flag, value))
                *team->error = MPI_ERR_OTHER;
            hs_progress_drive(team->progress);
        }
        if (team->beside_peer)
            yield(team);
        else
            yield_unless_patient(team, &since);
    }
}

/* A dissemination barrier, with one counter a rank for all rounds and steps. */
void hs_team_barrier(hs_team *team)
{
    uint64_t value = team->step * 32;
    for (int distance = 1; distance < team->size && !*team->error; distance *= 2) {
        int peer = hs_rank_before(team->rank, distance, team->size);
        atomic_store_explicit(&team->mailboxes[team->rank].barrier.step, ++value,
                              memory_order_release);
        hs_team_wait(team, &team->mailboxes[peer].barrier, value);
    }
    team->settled = team->step;
}

void hs_team_break(hs_team *team)
{
    if (team->mailboxes)
        atomic_store(&team->mailboxes[0].broken.step, 1);
}
