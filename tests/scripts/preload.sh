#!/bin/bash
# A plain MPI program, preloaded and linked both ways, and programs that are not MPI's.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

expect_plain_routed() {
    expect_calls 'allreduce|reduce_scatter|reduce_scatter_block' shared 3
    expect_lines 0 .
}

launch 2 LD_PRELOAD="$SHIM" "$PLAIN"
expect_plain_routed
jq -e '.calls[0] == {collective: "allreduce", algorithm: "shared", count: 1, bytes: 96}' stats.json

"$MPICC" "$SOURCE/tests/programs/plain.c" -o shared -L"$BUILD/lib" -Wl,-rpath,"$BUILD/lib" -lhalfskip_pmpi
"$MPICC" "$SOURCE/tests/programs/plain.c" -o static "$BUILD/lib/libhalfskip_pmpi.a"
for program in shared static; do
    launch 3 "./$program"
    expect_plain_routed
done

launch 2 LD_PRELOAD="$SHIM:$BUILD/tests/libprofiler.so" "$PLAIN"
expect_calls allreduce shared 1
expect_lines 2 'profiler saw 0'
launch 2 LD_PRELOAD="$BUILD/tests/libprofiler.so:$SHIM" "$PLAIN"
expect_calls allreduce '.*' 0
expect_calls reduce_scatter shared 1
expect_lines 2 'profiler saw 1'

rm stats.json
export HALFSKIP_STATS=1 HALFSKIP_STATS_FILE=stats.json
[[ $(LD_PRELOAD=$SHIM sh -c 'ls -d /; echo done' 2>&1) == $'/\ndone' && ! -e stats.json ]] ||
    fail "the preload had an effect on a shell"
LD_PRELOAD=$SHIM "$MPIEXEC" -n 2 sh -c "$PLAIN" >output 2>&1
expect_lines 1 'routed 3 of 3 calls'

for library in "$SHIM" "$BUILD/lib/libhalfskip.so"; do
    nm -D --defined-only "$library" | awk '$3 !~ /^(__bss_start|_edata|_end)$/ {print $3}' >output
    expect_lines "$(wc -l <output)" '^(halfskip_|MPI_|mpi_)'
    expect_lines 1 '^halfskip_allreduce$'
done
expect_lines 0 '^MPI_'
