/* A call that stands for a class in its trial, and whether it gets the host's bits. */
#ifndef HS_SAMPLE_H
#define HS_SAMPLE_H

#include "selection/class.h"

typedef struct {
    hs_arguments arguments;
    hs_call call;
    size_t buffer_bytes;
    char *in, *out, *reference;
    int *words;      /* five for each rank */
    hs_order *order; /* room for the host's, for an inexact class */
} hs_sample;

/* Collective: on all ranks or none. It must not be moved afterwards. */
bool hs_sample_open(hs_sample *sample, const hs_class *c, hs_comm *comm, const hs_skips *skips);
void hs_sample_close(hs_sample *sample);

/* Collective, and so is the rest. */
int hs_sample_run(hs_sample *sample, const hs_algorithm *algorithm);

/* Whether the host sums in one tree, which then becomes the call's order. For a class that is
 * routed already, whether that tree is the default. */
bool hs_learn_order(hs_sample *sample, const hs_class *c);
size_t hs_calls_to_learn(const hs_class *c, const hs_comm *comm);

/* On random and awkward values. Takes twice hs_rounds_to_compare calls. */
bool hs_gives_hosts_bits(hs_sample *sample, const hs_algorithm *algorithm);
int hs_rounds_to_compare(const hs_type *type, MPI_Op op);

/* Of the numbers in a floating-point type whose order can be learnt, or else 0. */
size_t hs_real_width(const hs_type *type);

void hs_order_free(hs_order *order, const hs_comm *comm);

#endif
