/* A call that stands for a class in its trial, and whether it gets the host's bits. */
#ifndef HS_SAMPLE_H
#define HS_SAMPLE_H

#include "trials/class.h"

/* For the host's tree, each with more calls than the one before. */
typedef enum { HS_CHECKS_DEFAULT, HS_SEEKS_RANGES, HS_SEEKS_ANY_TREE } hs_search;

/* Of halfskip beside the host. */
typedef enum { HS_UNTIMED, HS_FASTER, HS_SLOWER, HS_LEVEL, HS_SPEEDS } hs_speed;

typedef struct {
    uint32_t speed;     /* an hs_speed */
    uint32_t algorithm; /* its row */
    uint64_t own_ns, host_ns;
} hs_timing;

/* What one rank asks the others to try. Plain bytes. */
typedef struct {
    hs_class of;
    uint32_t bytes;
    uint32_t search;  /* an hs_search */
    hs_timing timing; /* if there is one, the trial only compares bits */
} hs_proposal;

/* With what all ranks know without being told. */
typedef struct {
    hs_proposal proposal;
    const hs_algorithm *holder; /* that has the class now; null if it is only timed */
    const hs_skips *skips;
} hs_case;

typedef struct {
    const hs_case *c;
    hs_arguments arguments;
    hs_call call;
    const hs_type *names[HS_MOST_NAMES + 1]; /* that the host takes, and then null */
    size_t buffer_bytes;
    char *in, *out, *ours, *theirs;
    int *words;             /* five for each rank */
    const hs_merge *merges; /* the host's, once they are learnt */
    MPI_Op op;
    hs_staging staging; /* for the stand-in */
    hs_ruling *ruling;  /* with room for the host's order, for an inexact class */
} hs_sample;

/* Collective: on all ranks or none. It must not be moved afterwards. */
bool hs_sample_open(hs_sample *sample, const hs_case *c, hs_comm *comm);
void hs_sample_close(hs_sample *sample);

/* Collective, and so is the rest. */
int hs_sample_run(hs_sample *sample, const hs_algorithm *algorithm);

/* Whether the host sums in one tree, which then becomes the call's order. For a class that is
 * routed already, whether that tree is the default. */
bool hs_learn_order(hs_sample *sample);
size_t hs_calls_to_learn(const hs_case *c, const hs_comm *comm);

/* On random and awkward values. A round is one call of ours, and one of the host's for each name.
 */
bool hs_gives_hosts_bits(hs_sample *sample, const hs_algorithm *algorithm);
int hs_rounds_to_compare(hs_class c, const hs_comm *comm);

/* Fills `in` for such a round. Returns whether it holds only values that a logical type can have.
 */
bool hs_sample_fill(hs_sample *sample, int round);

/* A user's operator that neither commutes nor associates, so that its result shows the whole order,
 * and where the vector was cut.
 */
MPI_User_function hs_stand_in;

/* Of the numbers in a floating-point sample, or else 0. */
size_t hs_real_width(const hs_sample *sample);
void hs_put_real(hs_sample *sample, size_t index, double value);

#endif
