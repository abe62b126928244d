#include "algorithms/algorithm.h"

extern const hs_algorithm hs_halving, hs_pipelined, hs_shared, hs_twolevel, hs_gathered;

const hs_algorithm *const hs_algorithms[] = {
    &hs_native, &hs_halving, &hs_pipelined, &hs_shared, &hs_twolevel, &hs_gathered, &hs_coldstart,
};

const size_t hs_algorithm_count = HS_LENGTH(hs_algorithms);
_Static_assert(HS_LENGTH(hs_algorithms) <= HS_MAX_ALGORITHMS, "raise HS_MAX_ALGORITHMS");

const char *const hs_collective_names[HS_COLLECTIVES] = {
    [HS_ALLREDUCE] = "allreduce",
    [HS_REDUCE_SCATTER_BLOCK] = "reduce_scatter_block",
    [HS_REDUCE_SCATTER] = "reduce_scatter",
    [HS_REDUCE] = "reduce",
    [HS_ALLGATHER] = "allgather",
    [HS_ALLGATHERV] = "allgatherv",
    [HS_BCAST] = "bcast",
    [HS_ALLTOALL] = "alltoall",
    [HS_GATHER] = "gather",
    [HS_SCATTER] = "scatter",
};
