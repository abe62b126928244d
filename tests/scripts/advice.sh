#!/bin/bash
# What --stats says of the whole run.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

# advises PATTERN [VARIABLE=VALUE]... PROGRAM...
advises() {
    preloaded 2 HALFSKIP_STATS=1 "${@:2}"
    expect_lines 1 "^halfskip: advice: .*$1"
    expect_lines 1 '^halfskip: collectives took [0-9.]+% of [0-9.]+ s, and at most [0-9]+% of that was waiting'
    jq -e --arg pattern "$1" '(.advice | test($pattern)) and .waiting_ns <= .collectives_ns and
        .collectives_ns <= .run_ns' stats.json ||
        fail "$(cat stats.json)"
}

advises 'cannot help.*little time' "$HAZARDS" sleeps_at_end
advises 'cannot help.*balancing' "$HAZARDS" sleeps_between_sums
jq -e '.waiting_ns > 0.9e9' stats.json || fail "the late rank was missed: $(cat stats.json)"
advises 'try --learn' HALFSKIP_SAME_BITS=1 "$HAZARDS" sleeps_between_sums
advises 'forces the host' HALFSKIP_ALGORITHM=native "$HAZARDS" sleeps_between_sums
