/* Who runs a call: the one place that answers this.
 *
 * A route is a function of the call and of what the ranks have agreed, and so is the same on all of
 * them. review.h says where that changes. */
#ifndef HS_SELECTION_H
#define HS_SELECTION_H

#include "learning/notes.h"
#include "settings/settings.h"

/* What the rules say for a range of sizes. */
typedef struct {
    hs_range sizes;
    const hs_algorithm *algorithm; /* null until the rules have been asked */
    size_t segment;
    bool forced;
    bool is_built_in;  /* and so open to trials */
    bool awaits_proof; /* that it gives the host's bits */
    bool awaits_probe; /* of the network, on whose speed it depends */
} hs_choice;

/* What rank 0 tells the others straight after the handshake. The last includes the second. */
typedef enum { HS_NO_OPENING, HS_OPENS_WITH_PROPOSALS, HS_OPENS_WITH_LESSONS } hs_opening;

#define HS_MOST_EXPECTED 24

/* Trials that are held at the first call of their class. Plain bytes. */
typedef struct {
    uint64_t count;
    hs_proposal list[HS_MOST_EXPECTED];
} hs_expected;

/* For one communicator. */
typedef struct {
    /* Agreed: */
    uint64_t calls_to_review, next_review; /* in calls in which all ranks wait; 0 for none */
    hs_reason refusal; /* why all calls go to the host; if so, nothing here changes */
    const hs_policy *policy;
    const hs_skips *skips;
    hs_rules *own_rules; /* these two come from the API */
    hs_skips *own_skips;
    hs_ruling *rulings;
    hs_opening opening;
    hs_expected expected;
    bool cannot_count;    /* what the host would do */
    bool host_must_count; /* more barriers and broadcasts: see propose.h */

    /* This rank's own: */
    hs_notes notes;
    hs_tally host_tally;               /* of the calls that the host counts */
    hs_choice choices[HS_COLLECTIVES]; /* the last answer of the rules */
} hs_selection;

typedef struct {
    const hs_algorithm *algorithm;
    hs_tally *tally;  /* among this rank's own, to raise for each call; or null */
    hs_reason reason; /* for the host */
    bool awaits_probe, awaits_trial;
    bool is_ready; /* it takes ordinary calls of this kind, and has all that it needs */
    hs_method method;
    hs_note *note; /* or null */
} hs_route;

static inline hs_route hs_to_host(hs_reason reason)
{
    return (hs_route){.algorithm = &hs_native, .reason = reason};
}

/* Whether the call goes to the host with no handshake. A small broadcast, scatter or gather could
 * not repay one, and its root should not have to wait. That needs the whole job to have agreed on
 * the built-in rules, at a point that no thread can overtake. */
bool hs_defers_handshake(const hs_call *call);

/* Collective: agrees on policy, placement, the team, any refusal, and rank 0's opening. */
void hs_handshake(hs_selection *selection, hs_comm *comm, hs_opening opening);

/* Local. */
hs_choice hs_ask_rules(const hs_selection *selection, hs_comm *comm, hs_collective collective,
                       size_t bytes);

/* Local, for a call that has been measured. Unless it gives a reason for the host, the next
 * function must go on. In place, since copying a fresh struct would wait for the host's last
 * stores. */
void hs_route_by_size(hs_selection *selection, const hs_call *call, hs_route *route);

/* Whether the next function must see each such call: circulant/relay.h says why. */
static inline bool hs_may_pause(const hs_call *call)
{
    return call->arguments->collective == HS_ALLTOALLV && call->comm->placement.hosts > 1;
}

/* Collective, for a call that has been bound too. Sets up whatever the algorithm still lacks. */
hs_route hs_route_in_full(hs_selection *selection, hs_call *call, hs_route route);

/* Drops all that rests on the rules. */
void hs_selection_reset(hs_selection *selection);
void hs_selection_release(hs_selection *selection);

/* Those that rest on measurements alone are for a host whose algorithms we cannot count. */
extern const char hs_counted_rules[], hs_measured_rules[];
const hs_rules *hs_built_in_rules(bool cannot_count);

/* Such as "UCC", or null for Open MPI's and MPICH's own algorithms. */
const char *hs_uncountable_part_of_host(void);
#define HS_CAUTION                                                                                 \
    "%s may use hardware that halfskip cannot count, so beyond the shapes that were measured, "    \
    "calls start on the host"

/* Whether the host might be given buffers that the CPU must not touch. */
bool hs_gpu_buffers_possible(void);

#endif
