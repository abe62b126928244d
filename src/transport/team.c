/* How a team waits: it spins while it has a core to itself, yields when it has not, and keeps
 * the host's own communication moving either way. */
#include "transport/team.h"

#include "schedule/schedule.h"

#include <sched.h>
#include <sys/resource.h>

#define SPINS 2000
#define YIELDS_PER_LOOK 32U
#define YIELDS_PER_PROGRESS 8U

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
}

/* A probe takes no message away. One that finds a message may return without making progress,
 * so it asks for an unlikely one, and a different one each time. */
static void progress_host(hs_team *team)
{
    int found = 0;
    int tag = 32767 - (int)(team->yields / YIELDS_PER_PROGRESS % 1024);
    PMPI_Iprobe(team->progress_rank, tag, team->progress_comm, &found, MPI_STATUS_IGNORE);
}

static bool reached(const hs_flag *flag, uint64_t value)
{
    return atomic_load_explicit(&flag->step, memory_order_acquire) >= value;
}

void hs_team_wait(hs_team *team, const hs_flag *flag, uint64_t value)
{
    for (int spins = team->crowded ? 0 : SPINS; spins > 0; spins--) {
        if (reached(flag, value))
            return;
        hs_relax();
    }
    for (unsigned turn = 1; !*team->error && !reached(flag, value); turn++) {
        if (reached(&team->mailboxes[0].broken, 1) && !reached(flag, value))
            *team->error = MPI_ERR_OTHER;
        if (!team->crowded || turn % YIELDS_PER_PROGRESS == 0)
            progress_host(team);
        yield(team);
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
