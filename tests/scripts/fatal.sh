#!/bin/bash
# Failures that end the job: it must end, and leave nothing behind.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

for algorithm in halving pipelined:segment:8k; do
    status=0
    "$MPIEXEC" -n 3 "$BUILD/tests/scenarios" one_send_fault $algorithm >output 2>&1 || status=$?
    ((status == 42)) || fail "the handler was not reached: status $status"
done

touch started
! "$MPIEXEC" -n 3 "$BUILD/tests/scenarios" killed >output 2>&1 || fail "the job survived"
grep -qiE 'signal 9|killed' output || fail "the launcher did not report the kill"
[[ -z $(find /dev/shm /tmp -maxdepth 1 -type f -iname '*halfskip*' -newer started) ]] ||
    fail "a file was left"
for _ in {1..50}; do
    pgrep -f "^$BUILD/tests/scenarios killed" >/dev/null || exit 0
    sleep 0.1
done
fail "ranks, and so their segment, outlived the job"
