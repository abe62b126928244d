#!/bin/bash
# A mock GPU on one rank sends every rank's calls to the host.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

mock=LD_PRELOAD=$BUILD/tests/libgpu_mock.so
stats=HALFSKIP_STATS_FILE=rank.%r
scenario=("$BUILD/tests/scenarios" gpu)
launch 1 "$mock" "$stats" MOCK_UNAWARE=1 "${scenario[@]}" native : -n 1 env "$mock" "$stats" "${scenario[@]}" native
launch 2 "$mock" HALFSKIP_HOST_BUFFERS=1 "${scenario[@]}" shared
launch 2 "$mock" MOCK_UNAWARE=1 "${scenario[@]}" shared
