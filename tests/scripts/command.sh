#!/bin/bash
# The halfskip command.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

halfskip=$BUILD/bin/halfskip
"$halfskip" --version | grep -E '^halfskip [0-9]+\.[0-9]+\.[0-9]+$' >/dev/null
"$halfskip" --help | grep 'halfskip tune' >/dev/null
refuses 'no such command' "$halfskip" walk
refuses 'lam: no such build' "$halfskip" --mpi lam info
refuses 'needs a program' "$halfskip" run --stats
refuses 'cannot run ./absent: No such file' "$halfskip" run ./absent

launch 2 "$halfskip" run --stats "$PLAIN"
expect_lines 1 'routed 3 of 3'
[[ $("$halfskip" run printf '%s|' --stats 'a  b' '*') == '--stats|a  b|*|' ]] || fail "arguments"
[[ $(LD_PRELOAD=libm.so.6 "$halfskip" run printenv LD_PRELOAD) == libm.so.6:*front.so ]] ||
    fail "the existing preload was lost"
mkdir -p 'a b/bin' 'a b/lib'
cp "$halfskip" 'a b/bin' && cp -r "$FRONT" "$BUILD/lib/halfskip" 'a b/lib'
ln -s 'a b/bin/halfskip' link
launch 2 ./link run "$PLAIN"
expect_calls '.*' shared 3

HALFSKIP_ALGORITHM=bcast=halving "$halfskip" info >output
expect_lines 1 '^host MPI: (Open MPI|MPICH|MVAPICH|Intel)'
expect_lines 1 '^vector instructions: (avx512|avx2|portable)$'
expect_lines 1 '^builds: (openmpi|mpich|abi)[3-9][^ ]*;'
expect_lines 1 '^  twolevel '
expect_lines 1 '^  bcast = halving$'

"$halfskip" explain --rank 21 22 >output
expect_lines 1 'skips: 11 6 3 2 1$'
expect_lines 1 '^ +2 +6 +5 +6-10 +15 +0-4$'
edges=$("$halfskip" explain --dot 22 | awk '/->/ {print $1 ":" $3}' | sort -n | xargs)
[[ $edges == '1:0 2:0 3:0 4:1 5:2 6:0 7:1 8:2 9:3 10:4 11:0 12:1 13:2 14:3 15:4 16:5 17:6 18:7 19:8 20:9 21:10' ]] ||
    fail "not the paper's figure: $edges"
refuses 'distance 4 among 7' "$halfskip" explain --skips 6,2,1 7
refuses 'from 1 to' "$halfskip" explain 0

echo precious >site.rules
refuses 'at least 2 ranks' "$MPIEXEC" -n 1 "$halfskip" tune -o site.rules
refuses 'cannot write absent/site.rules' "$MPIEXEC" -n 2 "$halfskip" tune -o absent/site.rules
[[ $(cat site.rules) == precious ]] || fail "a failure lost the old file"
launch 2 LD_PRELOAD="$BUILD/tests/libyield.so" "$halfskip" tune -o site.rules --seconds 2 -c allreduce -c bcast
expect_lines 1 '\] allreduce +16:'
[[ $(echo site.rules*) == site.rules ]] || fail "a temporary file was left"
chosen=$(sed -n -E '0,/^allreduce/s/^allreduce.* ranks 2 hosts 1 = ([a-z]+).*/\1/p' site.rules)
HALFSKIP_RULES_FILE=site.rules "$halfskip" info >output 2>&1
expect_lines 0 ignoring
expect_lines 1 "^  allreduce.* 0-.*ranks 2 hosts 1 = $chosen|^  allreduce ranks 2 hosts 1 = $chosen"

needs gnuplot
launch 2 "$BUILD/bin/halfskip-bench" --json --seconds 0 -s 16-1k
jq '.host = "it\u0027s `touch ran`"' output >results.json
"$SOURCE/bench/plot" results.json plot.svg
[[ ! -e ran ]] || fail "text was run as a command"
grep -q reduce_scatter_block plot.svg || fail "the plot has no legend"
refuses 'not the output' "$SOURCE/bench/plot" stats.json plot.svg
