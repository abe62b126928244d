/* What `auto` does. Whatever no rule matches goes to the host. docs/performance.md has the
 * measurements, and tests/ranks/counts.c checks the counts. Conditions on mbits come with sizes
 * that can afford the probe. */
#include "selection/selection.h"

#include <pthread.h>

/* Timed on 2 ranks, and on up to 64 that share cores. Long blocks that have one reader each are
 * left to the host, which copies them once where we copy twice. */
#define TIMED_ON_ONE_HOST                                                                          \
    "barrier hosts 1 ranks 2-8 = shared\n"                                                         \
    "all hosts 1 bytes 0 = native\n"                                                               \
    "all ranks 1 = native\n"                                                                       \
    "scatter  hosts 1 ranks 3- bytes 257k- = native\n"                                             \
    "bcast    hosts 1 ranks 3- bytes 257k- = native\n"                                             \
    "alltoall hosts 1 ranks 3- bytes 513k- = native\n"                                             \
    "alltoall hosts 1 block 60k-6m = native\n"                                                     \
    "allgather  hosts 1 ranks 2 block 80k-6m = native\n"                                           \
    "allgatherv hosts 1 ranks 2 block 80k-6m = native\n"                                           \
    "reduce   hosts 1 ranks 3 bytes -1000 = native\n"                                              \
    "gather   hosts 1 ranks 3 bytes -1000 = native\n"                                              \
    "alltoall hosts 1 ranks 3 bytes -1000 = native\n"                                              \
    "all      hosts 1 ranks 2-8 = shared\n"

// clang-format off
const char hs_counted_rules[] =
    TIMED_ON_ONE_HOST

    /* Counted: a rank touches O(log p) cache lines, as in recursive doubling but with few between
     * sockets. A long vector is copied once each way, and each byte merged once. */
    "allreduce            hosts 1 = shared\n"
    "reduce_scatter       hosts 1 = shared\n"
    "reduce_scatter_block hosts 1 = shared\n"
    "allgather            hosts 1 = shared\n"
    "allgatherv           hosts 1 = shared\n"

    /* Timed on up to 64 ranks that share cores. Each block is copied twice, whatever their number. */
    "alltoall hosts 1 bytes 32k- = shared\n"

    /* Timed likewise. A rank waits only for those whose blocks it needs. */
    "alltoallv hosts 1 = shared\n"
    "gatherv   hosts 1 = shared\n"
    "scatterv  hosts 1 = shared\n"
    "all hosts 1 = native\n"

    /* Counted: at most one message for each pair of hosts, where the host's algorithms have one for
     * each pair of ranks, or forward each block log p times. Longer blocks would go directly. */
    "alltoallv per_host 3- = twolevel\n"
    "alltoall per_host 3-32  block -1536 bytes -1m = twolevel\n"
    "alltoall per_host 3-64  block -500 bytes -1m = twolevel\n"
    "alltoall per_host 3-128 block -100 bytes -1m = twolevel\n"
    "alltoall per_host 3-256 block -16  bytes -1m = twolevel\n"

    /* Between hosts the graph forwards these blocks, and so moves more than the host's algorithms. */
    "alltoall = native\n"
    "gather   = native\n"
    "scatter  = native\n"
    "alltoallv = native\n"
    "gatherv   = native\n"
    "scatterv  = native\n"

    /* Timed on emulated hosts. The counts are about the host's own, and so dispatch is a loss. */
    "reduce  per_host -2 bytes -255k = native\n"
    "bcast   per_host 1 bytes -255k = native\n"
    "barrier per_host 1 = native\n"
    "all     per_host 1 hosts -15 bytes -127k = native\n"

    /* Counted: doubling takes half the rounds, which matters until a link's time does. */
    "allreduce per_host 1 bytes 8193-65535 = native\n"

    /* Counted: ceil(log2 hosts) rounds, with one message a host. */
    "barrier = twolevel\n"
    "all bytes 0 = native\n"

    /* Counted: with one rank a host, ceil(log2 p) rounds and p - 1 blocks are both the least. */
    "reduce_scatter       per_host 1 = pipelined\n"
    "reduce_scatter_block per_host 1 = pipelined\n"
    "allgather            per_host 1 = pipelined\n"
    "allgatherv           per_host 1 = pipelined\n"

    /* Counted: ceil(log2 hosts) rounds, the least, with one message a host where a flat algorithm has
     * one a rank. A reduction's has at most 32 KiB, which a fast link moves in a round's latency. */
    "bcast      bytes -8k = twolevel\n"
    "allgather  = twolevel\n"
    "allgatherv = twolevel\n"
    "all bytes -8k  partials -4 = twolevel\n"
    "all bytes -2k  partials -16 = twolevel\n"
    "all bytes -128 partials -256 = twolevel\n"

    /* Counted: no more on a link in any round than recursive doubling among all ranks puts there. */
    "all bytes -8k partials -8 per_host 8- = twolevel\n"
    "all bytes -8k = native\n"

    /* Counted: a link carries the least volume, in ceil(log2 hosts) rounds for each half. */
    "allreduce            per_host 1 = pipelined\n"
    "allreduce            = twolevel\n"
    "reduce_scatter       = twolevel\n"
    "reduce_scatter_block = twolevel\n"

    /* Timed on emulated hosts. */
    "reduce per_host 2- bytes 256k- mbits -1200 = twolevel\n"
    "all    per_host 1 ranks 3- bytes 256k- mbits -1200 = pipelined\n"

    /* Simulated. */
    "all per_host 1 ranks 16- bytes 256k-4200k = pipelined\n";

const char hs_measured_rules[] =
    TIMED_ON_ONE_HOST
    "allreduce            hosts 1 ranks 9-16 = shared\n"
    "allreduce            hosts 1 ranks 9-64 bytes -1100k = shared\n"
    "reduce_scatter       hosts 1 ranks 9-64 bytes 1k-1100k = shared\n"
    "reduce_scatter_block hosts 1 ranks 9-64 bytes 1k-1100k = shared\n"
    "allgather            hosts 1 ranks 9-64 bytes 4k-1100k = shared\n"
    "allgatherv           hosts 1 ranks 9-64 bytes 4k-1100k = shared\n"
    "alltoall             hosts 1 ranks 9-64 bytes 32k- = shared\n"

    /* Timed on a few emulated hosts, with links too slow to have hardware for collectives. */
    "alltoall = native\n"
    "gather   = native\n"
    "scatter  = native\n"
    "alltoallv = native\n"
    "gatherv   = native\n"
    "scatterv  = native\n"
    "all   hosts 2-7 per_host 1 bytes 256k- mbits -1200 = pipelined\n"
    "bcast = native\n"
    "all   hosts 2-7 per_host 2-8 bytes 256k- mbits -1200 = twolevel\n";
// clang-format on

static hs_rules parsed[2];

static void parse(void)
{
    hs_parse_error error;
    hs_rules_parse(hs_counted_rules, &parsed[false], &error);
    hs_rules_parse(hs_measured_rules, &parsed[true], &error);
}

const hs_rules *hs_built_in_rules(bool cannot_count)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, parse);
    return &parsed[cannot_count];
}
