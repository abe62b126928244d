#!/bin/bash
# The file of --learn: other conditions, bad files and paths, and jobs that share it.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

# learn FILE [VARIABLE=VALUE]...
learn() {
    launch 2 LD_PRELOAD="$SHIM:$BUILD/tests/libtrial_host.so" MOCK_HOST=slow "${@:2}" \
        "$BUILD/bin/halfskip" run --same-bits --learn "$1" "$HAZARDS" few_sums
}

# left_alone FILE PATTERN
left_alone() {
    [[ ! -f $1 ]] || cp "$1" before
    learn "$1"
    expect_lines 1 '^halfskip:'
    expect_lines 1 "$2"
    [[ ! -f $1 ]] || cmp "$1" before || fail "$1 was overwritten"
}

learn 'a "site".learnt'
expect_lines 0 '^halfskip:'
mv 'a "site".learnt' site
[[ $(grep -c '^allreduce sum double bytes .* calls 100 ' site) == 3 ]] || fail "$(cat site)"

# The stored format, under this machine's conditions and as an editor on Windows might save it.
{
    printf '\xef\xbb\xbf'
    sed -n '1,/^machine/p' site
    sed '1,/^machine/d' "$SOURCE/tests/programs/version1.learnt"
} | sed 's/$/\r/' >stored
chmod 640 stored
ln -s stored link
learn link
expect_lines 0 '^halfskip:'
jq -e '.trials[0] | .host_ns == 1025000 and .verdict == "taken over"' stats.json || fail "$(cat stats.json)"
[[ -L link && $(stat -c %a stored) == 640 ]] || fail "the link or the permissions were lost"
grep -q '^a lesson of a later release' stored || fail "another section was lost"

learn site OMPI_MCA_coll_tuned_priority=31 MPIR_CVAR_BCAST_MIN_PROCS=9
expect_lines 1 '^halfskip: learning afresh.* settings .*OMPI_MCA_coll_tuned_priority=31'
expect_calls allreduce shared 0
learn site
expect_some allreduce shared

cp "$SOURCE/tests/programs/version1.rules" rules
left_alone rules 'does not start with'
echo '#include <mpi.h>' >header
left_alone header 'does not start with'
sed '8s/calls/cals/' site >damaged
left_alone damaged 'line 8: expected "calls"'
sed 's/learnt 1/learnt 2/' site >newer
left_alone newer 'format 2'
head -c 1100000 /dev/zero >long
left_alone long 'limit of 1 MiB'
mkfifo pipe
left_alone pipe 'not a regular file'
left_alone absent/file 'cannot write .*absent/file: No such'

mkdir sub
ln -s target sub/dangling
learn sub/dangling
[[ -L sub/dangling && -s sub/target ]] || fail "the link was not followed"

# A class that the program no longer calls gets no trial.
launch 2 LD_PRELOAD="$SHIM:$BUILD/tests/libtrial_host.so" MOCK_HOST=slow \
    "$BUILD/bin/halfskip" run --same-bits --learn site "$HAZARDS" one_sum 10
jq -e '.trials == []' stats.json || fail "$(cat stats.json)"

for job in 1 2 3; do
    mkdir "job$job"
    (cd "job$job" && OMPI_MCA_orte_tmpdir_base=$PWD learn ../shared OMPI_MCA_coll_tuned_priority=3$job) &
done
for _ in 1 2 3; do
    wait -n
done
learn shared
expect_lines 0 'leaving|cannot'
[[ $(echo shared*) == shared ]] || fail "a temporary file was left"
