/* What `auto` does. Each line rests on measurements that docs/performance.md describes; whatever no
 * line matches goes to the host. Conditions on mbits come with sizes that can afford the probe. */
#include "selection/selection.h"

#include <pthread.h>

const char hs_default_rules[] =
    "barrier hosts 1 ranks 2-8 = shared\n"
    "all bytes 0 = native\n"

    "# one host\n"
    "scatter              hosts 1 ranks 3- bytes 257k- = native\n"
    "bcast                hosts 1 ranks 3- bytes 257k- = native\n"
    "alltoall             hosts 1 ranks 3- bytes 513k- = native\n"
    "reduce               hosts 1 ranks 3 bytes -1000 = native\n"
    "gather               hosts 1 ranks 3 bytes -1000 = native\n"
    "alltoall             hosts 1 ranks 3 bytes -1000 = native\n"
    "all                  hosts 1 ranks 2-8 = shared\n"
    "allreduce            hosts 1 ranks 9-16 = shared\n"
    "reduce_scatter       hosts 1 ranks 9-16 bytes 1k- = shared\n"
    "reduce_scatter_block hosts 1 ranks 9-16 bytes 1k- = shared\n"
    "allreduce            hosts 1 ranks 9-64 bytes -1100k = shared\n"
    "reduce_scatter       hosts 1 ranks 9-64 bytes 1k-1100k = shared\n"
    "reduce_scatter_block hosts 1 ranks 9-64 bytes 1k-1100k = shared\n"
    "allgather            hosts 1 ranks 9-64 bytes 4k-1100k = shared\n"
    "allgatherv           hosts 1 ranks 9-64 bytes 4k-1100k = shared\n"
    "alltoall             hosts 1 ranks 9-64 bytes 32k- = shared\n"
    "all hosts 1 = native\n"

    "# several ranks a host\n"
    "all                  vacant 1- hosts 2-16 bytes 1100k- mbits 1201- = native\n"
    "allreduce            per_host 2-32 hosts 2-16 bytes 256k- = twolevel\n"
    "reduce_scatter       per_host 2-32 hosts 2-16 bytes 256k- = twolevel\n"
    "reduce_scatter_block per_host 2-32 hosts 2-16 bytes 256k- = twolevel\n"
    "reduce               per_host 2-32 hosts 2-16 bytes 256k- mbits -1200 = twolevel\n"
    "allgather            per_host 2-32 hosts 2-16 bytes 256k- = twolevel\n"
    "allgatherv           per_host 2-32 hosts 2-16 bytes 256k- mbits -1200 = twolevel\n"
    "all per_host 2- = native\n"

    "# one rank a host, on slow links\n"
    "allreduce            bytes 256k- mbits -1200 = pipelined\n"
    "reduce_scatter       bytes 256k- mbits -1200 = pipelined\n"
    "reduce_scatter_block bytes 256k- mbits -1200 = pipelined\n"
    "reduce     ranks 3-  bytes 256k- mbits -1200 = pipelined\n"
    "allgather  ranks 3-  bytes 256k- mbits -1200 = pipelined\n"
    "allgatherv ranks 3-  bytes 256k- mbits -1200 = pipelined\n"
    "bcast      ranks 3-  bytes 256k- mbits -1200 = pipelined\n"

    "# on any links; at a power of two the host's allreduce already sends the least volume\n"
    "allreduce            surplus 1- bytes 256k- = pipelined\n"
    "allreduce            ranks 5- bytes 64k-256k = pipelined\n"
    "reduce_scatter       ranks 3- bytes 192k-512k = pipelined\n"
    "reduce_scatter_block ranks 3- bytes 128k-4200k = pipelined\n"

    "# from simulation alone\n"
    "allreduce            ranks 17-256 surplus 1- bytes -64 = gathered\n"
    "allreduce            ranks 16- bytes 256k-4200k = pipelined\n"
    "reduce_scatter       ranks 16- bytes 16k-4200k = pipelined\n"
    "reduce_scatter_block ranks 16- bytes 16k-4200k = pipelined\n"
    "reduce               ranks 16- bytes 256k-4200k = pipelined\n"
    "allgather            ranks 16- bytes 256k-4200k = pipelined\n"
    "bcast                ranks 16- bytes 256k-4200k = pipelined\n";

static hs_rules parsed;

static void parse(void)
{
    hs_parse_error error;
    hs_rules_parse(hs_default_rules, &parsed, &error);
}

const hs_rules *hs_built_in_rules(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, parse);
    return &parsed;
}
