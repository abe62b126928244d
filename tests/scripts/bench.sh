#!/bin/bash
# The benchmark's options and output. It asserts nothing about speed.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

bench=("$BUILD/bin/halfskip-bench" --seconds 0 --pairs 2 --warm-ups 0)
is_open_mpi || bench=(env LD_PRELOAD="$BUILD/tests/libyield.so" "${bench[@]}")
while read -r -a options; do
    launch 3 "${bench[@]}" --json -c all -s 100,40k "${options[@]}"
    jq -e --arg others "$([[ ${options[1]} == halving ]] && echo native || echo shared)" '.ranks == 3 and (.results | length == 27) and all(.results[]; .wrong == 0 and
        .algorithm == (if .collective | test("^(alltoall|gather|scatter)v") then $others else "halving" end) and
        .speedup > 0 and (.bus_gb_per_s > 0 or .collective == "barrier"))' output || fail "${options[*]}"
done <<'END'
-a halving,alltoallv=shared,gatherv=shared,scatterv=shared -t float -o prod --counts ragged
-a halving -t double_int -o maxloc --unaligned
-a halving,alltoallv=shared,gatherv=shared,scatterv=shared --unchanged --counts neighbours
-a halving --back-to-back
-a halving --skips linear -t complex --in-place
END

launch 2 "${bench[@]}" -s '1k-4k*2' -c allreduce --limit
expect_lines 3 '^ +[0-9]+( +[0-9.]+){4} +shared +0 +[0-9.]+$'
expect_lines 1 'geometric mean'
launch 2 "${bench[@]}" --help
expect_lines 1 '^usage'
refuses 'sizes: .*found "big"' "$MPIEXEC" -n 2 "${bench[@]}" -s big
refuses 'expected an algorithm' "$MPIEXEC" -n 1 "${bench[@]}" -a best
refuses 'does not go with' "$MPIEXEC" -n 1 "${bench[@]}" -o bxor
