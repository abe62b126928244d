#!/bin/bash
# The core under SimGrid: right results on more ranks than can run here.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

needs smpicc
collectives=allreduce,reduce_scatter_block,reduce_scatter,reduce,allgather,allgatherv,bcast,alltoall,gather,scatter,barrier
SIMULATION_DIRECTORY=$PWD "$SOURCE/bench/simulate" 129 mpich --json -c $collectives -a pipelined -s 2k >output ||
    fail "the simulation failed"
jq -e '.hosts == 129 and (.results | length == 11) and
    all(.results[]; .algorithm == "pipelined" and .wrong == 0)' output
