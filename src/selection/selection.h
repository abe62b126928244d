/* Who runs a call: the one place that answers this.
 *
 * For valid arguments every answer is the same on all ranks of the communicator. */
#ifndef HS_SELECTION_H
#define HS_SELECTION_H

#include "selection/class.h"
#include "settings/settings.h"

/* What the rules say for a range of sizes. */
typedef struct {
    hs_range sizes;
    const hs_algorithm *algorithm; /* null until the rules have been asked */
    size_t segment;
    bool forced;
    bool is_built_in;  /* and so open to trials */
    bool awaits_proof; /* that it gives the host's bits */
} hs_choice;

/* For one communicator. */
typedef struct {
    hs_reason refusal; /* why all calls go to the host; if so, nothing here changes */
    const hs_policy *policy;
    const hs_skips *skips;
    hs_rules *own_rules; /* these two come from the API */
    hs_skips *own_skips;
    unsigned counted_calls; /* barriers and small broadcasts that the host has had */
    hs_classes classes;
    hs_choice choices[HS_COLLECTIVES];
} hs_selection;

typedef struct {
    const hs_algorithm *algorithm;
    hs_reason reason; /* for the host */
    /* Whether later calls with this type and operator get it too, if their bytes are in `sizes`. */
    bool lasts;
    hs_range sizes;
    hs_class *tried_as; /* which such calls must be counted in; or null */
} hs_route;

static inline hs_route hs_to_host(hs_reason reason)
{
    return (hs_route){.algorithm = &hs_native, .reason = reason};
}

/* A communicator is young until its handshake. A small broadcast, scatter or gather can leave it
 * so, and go to the host: it could not repay set-up, and its root should not have to wait. That
 * needs the whole job to have agreed on the built-in rules, at a point that no thread can overtake.
 */
extern HS_HIDDEN bool hs_handshakes_can_wait;
#define HS_LONGEST_YOUNG_BLOCK (32 * HS_KIB)

static inline bool hs_suits_young(const hs_arguments *a)
{
    return hs_is_rooted(a->collective) && a->collective != HS_REDUCE && !a->from_api;
}

/* Collective: agrees on policy, placement and any refusal, which a rank may bring along. */
int hs_handshake(hs_selection *selection, hs_comm *comm, bool all_wait, bool is_being_freed);
void hs_selection_release(hs_selection *selection, hs_comm *comm);

/* For a call that has been measured. It may hold trials. Unless it gives a reason for the host, the
 * next function must go on. */
hs_route hs_route_by_size(hs_selection *selection, const hs_call *call);

/* For a call that has been bound too. Sets up whatever the algorithm needs, and tells it how to
 * run. */
hs_route hs_route_in_full(hs_selection *selection, hs_call *call, hs_route route);

/* Whether every call through the shim will go to the host, until the rules change. */
bool hs_routes_nothing(const hs_selection *selection, const hs_comm *comm);

extern const char hs_default_rules[];
const hs_rules *hs_built_in_rules(void);

/* Whether the host might be given buffers that the CPU must not touch. */
bool hs_gpu_buffers_possible(void);

#endif
