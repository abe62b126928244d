/* How the ranks of a host meet in their groups.
 *
 * The last child to arrive in a group does the group's work, and goes on to the group above.
 * Everyone else waits once, where they stopped, and is released by the rank that went on. So a
 * cache line has only the children of one group for its readers and writers. */
#ifndef HS_MEET_H
#define HS_MEET_H

#include "call/call.h"

/* Where `rank`'s message of this step lies, to write. */
static inline char *hs_message_of(const hs_team *team, int rank)
{
    return hs_team_message(team, &team->cells, rank, rank == 0);
}

/* Does these merges in the ranks' messages, on bytes [at, at + bytes) of each. */
void hs_merge_messages(const hs_call *call, hs_merges merges, size_t at, size_t bytes);

/* Climbs from this rank's own group to that at level `top`, merging `bytes` on the way. Returns the
 * level at which it stopped, or top - 1 on the last rank of all. */
int hs_climb(const hs_call *call, int top, size_t bytes);

/* Waits where hs_climb stopped, and passes the result down. Returns where this rank can read it.
 * The last rank's is at `result`. Within a step, `turn` counts up from 0 and stays under HS_TURNS.
 */
const char *hs_descend(const hs_call *call, int top, int stopped, int turn, const char *result,
                       size_t bytes);
#define HS_TURNS (HS_LEVELS + 2)

/* In place of descending: only `root` waits, until all ranks have arrived. */
void hs_await_arrivals(const hs_call *call, int stopped, int root);

#endif
