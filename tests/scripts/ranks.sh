#!/bin/bash
# The programs of tests/ranks. usage: ranks.sh core|races|lines
# `core` compiles what the other two link, and CTest runs it before either.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

needs gcc
compile=(env OMPI_CC=gcc MPICH_CC=gcc "$MPICC" -std=c11 -D_GNU_SOURCE -g -O1 -I"$SOURCE/src" -I"$SOURCE/tests/support")
core=$BUILD/tests/ranks_core
if [[ $1 == core ]]; then
    rm -rf "$core"
    mkdir "$core"
    cd "$core"
    "${compile[@]}" -fsanitize=thread -c "$SOURCE"/src/{local,kernels,schedule}/*.c "$SOURCE"/src/{comm/tables,comm/order,comm/order_across,comm/placement,job/budget}.c \
        "$SOURCE"/src/{algorithms/shared,call/call,data/pack,data/transfer,shm/team,shm/parcels}.c
    exit
elif [[ $1 == races ]]; then
    "${compile[@]}" -fsanitize=thread "$SOURCE"/tests/ranks/{machine,races}.c "$core"/*.o -o ranks
else
    "${compile[@]}" "$SOURCE"/tests/ranks/{machine,lines}.c "$core"/*.o -Wl,--wrap=hs_team_wait -o ranks
fi
TSAN_OPTIONS=halt_on_error=1 setarch -R ./ranks
