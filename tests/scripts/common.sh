# shellcheck shell=bash
# Sourced by the script tests. CTest sets SOURCE, BUILD, MPIEXEC and MPICC; each runs in a
# directory of its own, which is removed afterwards.
set -euo pipefail
export SHIM=$BUILD/lib/libhalfskip_pmpi.so PLAIN=$BUILD/tests/plain HAZARDS=$BUILD/tests/hazards
export FRONT=$BUILD/lib/libhalfskip_front.so BEYOND_RANK_0=$SOURCE/tests/scripts/beyond-rank-0
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export OMPI_MCA_orte_tmpdir_base=$work # as tests/CMakeLists.txt explains

fail() {
    echo "FAILED: $*" >&2
    [[ ! -f output ]] || tail -n 30 output >&2
    exit 1
}

# Under pipefail, a reader that stops early, such as `grep -q` or `head`, fails its writer at random.
host_library() {
    ldd "$SHIM" | grep -o '/\S*/libmpi\S*' | sed -n 1p
}

is_open_mpi() {
    nm -D "$SHIM" | grep ompi_mpi_comm_world >/dev/null
}

is_open_mpi_4() {
    "$MPIEXEC" --version | grep 'OpenRTE) 4' >/dev/null
}

# Without a tool a test is skipped, unless tests/run has just installed them all.
needs() {
    for thing in "$@"; do
        [[ -e $thing ]] || command -v "$thing" >/dev/null && continue
        [[ -z ${TEST_STRICT:-} ]] || fail "$thing is missing"
        echo "skipped: $thing is missing"
        exit 77
    done
}

# launch RANKS [VARIABLE=VALUE]... PROGRAM...: must succeed. Leaves `output` and stats.json.
# RANKS such as 3,3 stands for emulated hosts.
launch() {
    local launcher=("$MPIEXEC" -n "$1") status=0
    [[ $1 != *,* ]] || launcher=("$SOURCE/bench/cluster" "$1" unshaped)
    rm -f stats.json
    "${launcher[@]}" env HALFSKIP_STATS_FILE=stats.json "${@:2}" >output 2>&1 </dev/null || status=$?
    [[ $status != 77 || $1 != *,* ]] || exit 77
    ((status == 0)) || fail "${*:2}"
}

# host_can RANKS [VARIABLE=VALUE]... PROGRAM...: for those that not every host can run by itself.
host_can() {
    timeout -k 5 20 "$MPIEXEC" -n "$1" env LD_PRELOAD="${beneath:-}" "${@:2}" >output 2>&1 </dev/null && return
    echo "left out: the host fails ${*:2}"
    return 1
}

preloaded() {
    launch "$1" LD_PRELOAD="$FRONT" "${@:2}"
}

# calls COLLECTIVE ALGORITHM: both are regular expressions.
calls() {
    jq --arg c "^($1)$" --arg a "^($2)$" \
        '[.calls[] | select((.collective | test($c)) and (.algorithm | test($a))).count] | add // 0' \
        stats.json
}

expect_calls() {
    [[ $(calls "$1" "$2") == "$3" ]] || fail "expected $3 calls of $1 by $2 in $(cat stats.json)"
}

# expect_some COLLECTIVE ALGORITHM
expect_some() {
    (($(calls "$1" "$2") > 0)) || fail "no call of $1 by $2 in $(cat stats.json)"
}

# forced RANKS ALGORITHM [VARIABLE=VALUE]... PROGRAM...: none of its calls may go to the host.
forced() {
    preloaded "$1" HALFSKIP_ALGORITHM="$2" "${@:3}"
    expect_calls '.*' native 0
    expect_some '.*' "$2"
}

# expect_lines COUNT PATTERN
expect_lines() {
    [[ $(grep -cE -- "$2" output) == "$1" ]] || fail "expected $1 lines that match: $2"
}

# refuses PATTERN COMMAND...: must fail by itself, not by a signal, and say why.
refuses() {
    local status=0
    "${@:2}" >output 2>&1 </dev/null || status=$?
    ((status > 0 && status < 128)) || fail "exit status $status from ${*:2}"
    grep -qE -- "$1" output || fail "no message that matches: $1"
}

needs jq
