#!/bin/bash
# A mock GPU on one rank sends every rank's calls to the host.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

mock=LD_PRELOAD=$BUILD/tests/libgpu_mock.so
scenario=("$BUILD/tests/scenarios" gpu)
launch 2 "$mock" HALFSKIP_STATS_FILE=rank.%r MOCK_UNAWARE=1 "$BEYOND_RANK_0" --unset=MOCK_UNAWARE \
    "${scenario[@]}" native
launch 2 "$mock" HALFSKIP_HOST_BUFFERS=1 "${scenario[@]}" shared
launch 2 "$mock" MOCK_UNAWARE=1 "${scenario[@]}" shared
