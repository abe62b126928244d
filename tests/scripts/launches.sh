#!/bin/bash
# The launch lines of the manual, other jobs, and ranks that lack the preload. usage: launches.sh KIND
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

run=("$BUILD/bin/halfskip" run)
export HALFSKIP_STATS_FILE=stats.json

job() {
    rm -f stats.json
    "$MPIEXEC" "$@" >output 2>&1 </dev/null || fail "$*"
}

plain_job() {
    job "$@"
    expect_calls '.*' shared 3
}

# says_why PATTERN ARGUMENT...: the job cannot end by itself, so it is stopped once it has
# said why. That is mostly waiting, so it runs in the background, in a directory of its own.
says_why() {
    (
        cd "$(mktemp -d -p "$work")"
        OMPI_MCA_orte_tmpdir_base=$PWD timeout 60 "$MPIEXEC" "${@:2}" >output 2>&1 </dev/null &
        trap 'kill $! || true; wait' EXIT
        for _ in {1..110}; do
            sleep 0.5
            ! grep -qE "$1" output || exit 0
        done
        fail "no message within 55 s from ${*:2}"
    ) &
    waiting+=($!)
}

# Debian's Open MPI 5.0.7 crashes on any such launch line, with or without halfskip.
can_couple() {
    "$MPIEXEC" -n 1 true : -n 1 true </dev/null && return
    [[ -z ${TEST_STRICT:-} ]] || fail "the launcher cannot start a coupled job"
    echo "left out: the launcher cannot start a coupled job"
    return 1
}

coupled_jobs() {
    plain_job -n 1 "${run[@]}" "$PLAIN" : -n 1 "${run[@]}" "$PLAIN"
    if is_open_mpi; then
        plain_job -n 1 -x LD_PRELOAD="$SHIM" "$PLAIN" : -n 1 -x LD_PRELOAD="$SHIM" "$PLAIN"
    else
        plain_job -genv LD_PRELOAD "$SHIM" -n 1 "$PLAIN" : -n 1 "$PLAIN"
    fi
    for algorithm in shared halving; do
        HALFSKIP_ALGORITHM=$algorithm job -n 2 "${run[@]}" "$HAZARDS" coupled a : -n 1 "$HAZARDS" coupled b
        expect_calls allreduce $algorithm 1
    done
}

case $1 in
manual)
    plain_job -n 2 "${run[@]}" "$PLAIN"
    plain_job -n 2 env LD_PRELOAD="$SHIM" "$PLAIN"
    if is_open_mpi; then
        plain_job -n 2 -x LD_PRELOAD="$SHIM" "$PLAIN"
    else
        plain_job -n 2 -genv LD_PRELOAD "$SHIM" "$PLAIN"
    fi
    if can_couple; then
        coupled_jobs
    fi
    # shellcheck disable=SC2016
    HALFSKIP_COUPLED=1 HALFSKIP_ALGORITHM=shared job -n 3 sh -c '[ "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}" = 2 ] && exec "$0" coupled b
        exec "$1" run "$0" coupled a' "$HAZARDS" "${run[0]}"
    expect_calls allreduce shared 1

    job -n 2 "${run[@]}" "$BUILD/tests/own_handle" "$(host_library)"
    [[ ! -e stats.json ]] || fail "the front has loaded a build for calls that it never saw"
    job -n 2 env LD_PRELOAD="$SHIM" "$BUILD/tests/own_handle" "$(host_library)"
    expect_calls '.*' '.*' 0
    job -n 2 "${run[@]}" "$BUILD/tests/own_handle" "$(host_library)" globally
    expect_calls allreduce shared 1
    job -n 2 "$BUILD/tests/own_handle" "$SHIM"
    expect_calls allreduce shared 1
    ;;
mixed)
    lacks='^halfskip: .*lack the preload'
    blames_profiler='^halfskip: (.*lack the preload.*profiler|.*profiler.*lack the preload)'
    shim=$SHIM
    is_open_mpi || shim+=:$BUILD/tests/libyield.so
    # With a profiler that leaves MPI_Init alone, the ranks can still meet.
    "$MPICC" -shared -fPIC -DMPI_Init=not_an_init -include mpi.h "$SOURCE/tests/programs/profiler.c" -o partial.so
    others=("$BEYOND_RANK_0" LD_PRELOAD="$shim")
    profiled=(-n 2 env -u HALFSKIP_STATS_FILE LD_PRELOAD="$BUILD/tests/libprofiler.so:$shim" "${others[@]}")

    waiting=()
    trap 'wait; rm -rf "$work"' EXIT
    says_why "$blames_profiler" "${profiled[@]}" "$PLAIN"
    says_why "$blames_profiler" "${profiled[@]}" "$HAZARDS" sum_after_barrier
    says_why "$lacks" -n 2 env LD_PRELOAD="$SHIM" "$BEYOND_RANK_0" --unset=LD_PRELOAD "$PLAIN"
    if is_open_mpi_4; then
        says_why "$lacks" -x LD_PRELOAD="$SHIM" -n 1 "$PLAIN" : -n 1 "$PLAIN"
    elif is_open_mpi && can_couple; then # which gives a leading -x to all programs
        says_why "$lacks" -n 1 "$PLAIN" : -x LD_PRELOAD="$SHIM" -n 1 "$PLAIN"
    fi
    launch 2 LD_PRELOAD="$PWD/partial.so:$shim" "${others[@]}" "$HAZARDS" sum_after_barrier
    grep -qE "$blames_profiler" output || fail "no message"
    expect_calls '.*' shared 0
    for watcher in "${waiting[@]}"; do
        wait "$watcher"
    done
    ;;
other_jobs)
    export OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=lo
    printf '#!/bin/sh\nexec env HALFSKIP_STATS_FILE=child.json "%s" run "%s" "$@"\n' "${run[0]}" "$HAZARDS" >child
    chmod +x child
    for hazard in spawn port; do
        job -n 2 "${run[@]}" "$HAZARDS" $hazard
        expect_calls allreduce shared 1
        jq -e '.calls[] | select(.reason == "ranks of another job").count == 1' stats.json
        job -n 2 "$HAZARDS" $hazard "$PWD/child"
        mv child.json stats.json
        expect_calls allreduce shared 1
    done
    ;;
*) fail "no kind $1" ;;
esac
