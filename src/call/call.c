#include "call/call.h"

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
    [HS_ALLTOALLV] = "alltoallv",
    [HS_GATHERV] = "gatherv",
    [HS_SCATTERV] = "scatterv",
    [HS_BARRIER] = "barrier",
};
