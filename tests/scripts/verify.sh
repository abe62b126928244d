#!/bin/bash
# HALFSKIP_VERIFY passes rounding, and catches what is more.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

launch 5 HALFSKIP_VERIFY=1 "$BUILD/tests/scenarios" verified
expect_lines 1 'verify: 0 mismatches; 2[6-9] calls identical, [1-4] within rounding'
expect_lines 1 'took [0-9.]+ s on the host and [0-9.]+ s on halfskip'

# The program checks its results, so it passes only if it is left with ours.
launch 3 LD_PRELOAD="$BUILD/tests/libwrong_host.so" "$BUILD/bin/halfskip" run --verify "$PLAIN"
expect_lines 1 'MISMATCH with the host in 1 allreduce calls'
expect_lines 1 'verify: 1 mismatches; 2 calls identical'
