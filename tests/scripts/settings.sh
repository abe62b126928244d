#!/bin/bash
# Each setting, bad values, and ranks that disagree.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

preloaded 3 HALFSKIP_ALGORITHM=allreduce=halving,reduce_scatter=native "$PLAIN"
expect_calls allreduce halving 1
expect_calls reduce_scatter_block shared 1
jq -e '.calls[] | select(.collective == "reduce_scatter") | .reason == "forced"' stats.json

preloaded 3 HALFSKIP_VERBOSE=1 "$PLAIN"
expect_lines 1 'version [0-9.]+ on (Open MPI|MPICH|MVAPICH|Intel)'
expect_lines 1 'HALFSKIP_SKIPS=halving'
expect_lines 1 '3 ranks on 1 host'
expect_lines 1 'group at level 0: 3 ranks in 3 parts'

preloaded 2 HALFSKIP_STATS=1 HALFSKIP_ALGORITHM=reduce_scatter=native "$PLAIN"
expect_lines 1 'allreduce +shared +<= 4 KiB +1 +96 +[0-9.]+$'
expect_lines 1 'reduce_scatter +native +<= 64 B +1 +16 +[0-9.]+ +forced$'
preloaded 2 HALFSKIP_STATS=1 "$PLAIN" nothing
expect_lines 1 'routed 0 of 0 calls'
preloaded 2 'HALFSKIP_STATS_FILE=a "%s" %r.json' "$PLAIN"
jq -e '.calls | length == 3' 'a "%s" 0.json' 'a "%s" 1.json'
preloaded 2 HALFSKIP_STATS_FILE=/absent/stats.json "$PLAIN"
expect_lines 1 'cannot write .*/absent/stats.json: No such file'

while read -r assignment accepted; do
    preloaded 3 "$assignment" "$PLAIN"
    expect_lines 1 .
    expect_lines 1 "$assignment.*$accepted"
    expect_calls '.*' shared 3
done <<'END'
HALFSKIP_ALGORITHM=fastest halving, pipelined, shared
HALFSKIP_ALGORITHM=allreduce=halving,scan=native reduce_scatter_block
HALFSKIP_SKIPS=1,2,%n doubling, linear, sqrt
HALFSKIP_SEGMENT_SIZE=-4 from 64 to 1g
HALFSKIP_SEGMENT_SIZE=4kk from 64 to 1g
HALFSKIP_STATS=maybe 0 or 1
HALFSKIP_HOST_BUFFERS=2 0 or 1
HALFSKIP_ALGORITM=shared no such setting
END

preloaded 5 HALFSKIP_ALGORITHM=halving HALFSKIP_SKIPS=4,1 "$PLAIN"
expect_lines 1 .
expect_lines 1 'distance 2 among 5 ranks'
expect_calls '.*' halving 3

for other in HALFSKIP_ALGORITHM=native HALFSKIP_SKIPS=linear HALFSKIP_VERIFY=1; do
    preloaded 3 HALFSKIP_ALGORITHM=halving "$BEYOND_RANK_0" "$other" "$PLAIN"
    expect_lines 1 .
    expect_lines 1 'settings differ'
    expect_calls '.*' halving 3
done
