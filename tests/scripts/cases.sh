#!/bin/bash
# Programs that an interposer breaks where two of its paths disagree. usage: cases.sh KIND
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

mocks=$BUILD/tests
beneath='' # what is preloaded after the shim, and in stock runs
is_open_mpi || beneath=:$mocks/libyield.so
with_steady_clock=LD_PRELOAD=$SHIM$beneath:$mocks/libtrial_host.so # by which trials are sure to be earned

# Each of these takes RANKS [VARIABLE=VALUE]... PROGRAM...
stock() {
    launch "$1" LD_PRELOAD="$beneath" "${@:2}"
}

counted() {
    launch "$1" LD_PRELOAD="$SHIM$beneath" "${@:2}"
}

# Statistics may keep a call off the fastest path, so it also runs without them.
every_way() {
    stock "$@"
    launch "$1" env -u HALFSKIP_STATS_FILE LD_PRELOAD="$SHIM$beneath" "${@:2}"
    counted "$@"
}

same_as_stock() {
    stock "$@"
    grep '^digest' output >stock
    counted "$1" HALFSKIP_SAME_BITS=1 "${@:2}"
    grep '^digest' output | diff stock - >&2 || fail "the results differ from the host's with ${*:2}"
}

expect_few_segments() {
    (($(grep -c '^new segment' output) <= $1)) || fail "more than $1 tries to make shared memory"
}

# pin COLLECTIVE=ALGORITHM...: leaves the host's variables in `pins`.
pin() {
    local choice name
    pins=(OMPI_MCA_coll_tuned_use_dynamic_rules=1 MPIR_CVAR_DEVICE_COLLECTIVES=none MPIR_CVAR_COLLECTIVE_FALLBACK=error)
    for choice in "$@"; do
        name=${choice%=*}
        if ! is_open_mpi; then
            pins+=("MPIR_CVAR_${name^^}_INTRA_ALGORITHM=${choice#*=}")
        elif [[ $name == i* ]]; then
            pins+=("OMPI_MCA_coll_libnbc_${name}_algorithm=${choice#*=}")
        else
            pins+=("OMPI_MCA_coll_tuned_${name}_algorithm=${choice#*=}")
        fi
    done
}

# One job pins an algorithm of each collective, since the program calls none of them.
pin_all_in_turn() {
    local allreduce=({1..6}) allgather=({1..6}) iallreduce=({1..4}) iallgather=(1 2) i
    if ! is_open_mpi; then
        allreduce=(nb smp recursive_doubling reduce_scatter_allgather)
        allgather=(brucks nb recursive_doubling ring)
        iallreduce=(sched_{naive,smp,recursive_doubling,reduce_scatter_allgather} tsp_{tree,ring}
            tsp_recexch_{single_buffer,multiple_buffer,reduce_scatter_recexch_allgatherv})
        iallgather=(sched_{ring,brucks,recursive_doubling} tsp_{ring,brucks,recexch_doubling,recexch_halving})
    fi
    for ((i = 0; i < ${#allreduce[@]} || i < ${#iallreduce[@]}; i++)); do
        pin allreduce="${allreduce[i % ${#allreduce[@]}]}" allgather="${allgather[i % ${#allgather[@]}]}" \
            iallreduce="${iallreduce[i % ${#iallreduce[@]}]}" iallgather="${iallgather[i % ${#iallgather[@]}]}"
        host_can 3 "${pins[@]}" "$HAZARDS" only_alltoalls || continue
        counted 3 "${pins[@]}" "$with_steady_clock" "$HAZARDS" only_alltoalls
        jq -e '.trials | length > 0' stats.json >/dev/null || fail "no trial with ${pins[*]}"
    done
}

case $1 in
routes)
    every_way 3 "$HAZARDS" crowded_table
    every_way 3 "$HAZARDS" refused_calls all
    expect_some allreduce shared
    every_way 2 "$HAZARDS" refused_calls 0
    every_way 2 "$HAZARDS" refused_first 1
    expect_some allreduce shared
    every_way 2 HALFSKIP_ALGORITHM=allreduce=native "$HAZARDS" empty_then_full
    expect_calls allreduce native 128
    beneath+=:$mocks/libstrict_host.so every_way 2 "$HAZARDS" refused_in_threads
    expect_calls bcast shared 150
    ;;
life_cycle)
    every_way 2 "$HAZARDS" unseen_idup
    expect_calls allreduce shared 8
    every_way 2 "$HAZARDS" loader_error
    for requests in 2 1; do
        every_way 2 "$HAZARDS" late_callback $requests
        expect_some allreduce shared
    done
    every_way 2 "$HAZARDS" pending_at_free
    expect_lines 0 . # some hosts only complain of their locks
    expect_calls barrier shared 100
    for hazard in 'copy_callbacks '{dup,dup_with_info,idup} delete_callbacks; do
        read -ra words <<<"$hazard"
        host_can 2 "$HAZARDS" "${words[@]}" || continue
        counted 2 "$HAZARDS" "${words[@]}"
        expect_some allreduce shared
    done
    counted 2 HALFSKIP_COUPLED=1 "$HAZARDS" copy_callbacks dup
    if host_can 2 "$HAZARDS" forked_child; then
        counted 2 "$HAZARDS" forked_child
        expect_calls allreduce shared 22
    fi
    ;;
sessions)
    nm -D "$HAZARDS" | grep MPI_Session_init >/dev/null || exit 77
    export OMPI_MCA_pml=ob1 # its ucx layer crashes on a restart
    for hazard in session_after_init session_around_world sessions_side_by_side session_after_finalize sessions_in_turn; do
        host_can 2 "$HAZARDS" $hazard || continue
        counted 2 "$HAZARDS" $hazard
        expect_some allreduce shared
        expect_calls allreduce native 0
    done
    is_open_mpi || exit 0 # MPICH crashes when a program with only sessions spawns or connects
    counted 3 HALFSKIP_ALGORITHM=pipelined "$HAZARDS" session_with_idup
    expect_calls allreduce native 1
    export OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=lo
    host_can 1 "$HAZARDS" session_spawns '' || exit 0
    for childs_preload in "$SHIM" ''; do
        for hazard in session_spawns world_spawns_beside_sessions; do
            counted 1 "$HAZARDS" $hazard "$childs_preload"
            expect_calls '.*' native 150
        done
    done
    ;;
shared_memory)
    stock 2 "$HAZARDS" closed_descriptors 012 0
    for closed in '0 1' '1 1' '2 1' '012 0'; do
        counted 2 "$HAZARDS" closed_descriptors "${closed% *}" "${closed#* }"
        expect_calls allreduce shared 100
    done
    beneath+=:$mocks/libsegment_counter.so
    stock 3 "$HAZARDS" pair_after_pair
    counted 3 "$HAZARDS" pair_after_pair
    expect_calls allreduce shared 1100
    expect_few_segments 3
    stock 2 "$HAZARDS" no_shared_memory 0
    for first in 0 1; do
        counted 2 "$HAZARDS" no_shared_memory $first
        expect_calls allreduce native 100
        expect_few_segments 4
    done
    on_messages=MPIR_CVAR_DEVICE_COLLECTIVES=none # or newer MPICHs die of making shared memory themselves
    stock 3 $on_messages "$HAZARDS" trial_after_failed_setup
    counted 3 $on_messages "$with_steady_clock" "$BEYOND_RANK_0" --unset=HALFSKIP_STATS_FILE "$HAZARDS" trial_after_failed_setup
    expect_calls '.*' shared 0
    stock 4 "$HAZARDS" world_after_pairs 1
    for partners in 1 3; do
        counted 4 "$HAZARDS" world_after_pairs $partners
        expect_calls allgather shared 1
    done
    if host_can 4 "$HAZARDS" locked_memory && ! grep -q 'cannot lock' output; then
        counted 4 "$HAZARDS" locked_memory
        expect_calls barrier shared 1
    fi
    ;;
same_bits)
    beneath+=:$mocks/libtrial_host.so
    export MOCK_HOST=slow
    for hazard in other_names infinities overflows; do
        same_as_stock 2 "$HAZARDS" $hazard
        expect_some allreduce shared
    done
    same_as_stock 2 "$HAZARDS" unequal_blocks
    ;;
pinned)
    pin_all_in_turn
    if ! is_open_mpi && host_can 2 MPIR_CVAR_COLLECTIVE_FALLBACK=error "$HAZARDS" keeps_fallback; then
        counted 2 MPIR_CVAR_COLLECTIVE_FALLBACK=error "$HAZARDS" keeps_fallback
        expect_calls allreduce shared 1
    fi
    if is_open_mpi; then
        pin allgather=6 allgatherv=5 alltoall=5 barrier=5 # which take only two ranks
    else
        pin allreduce=reduce_scatter_allgather allgather=recursive_doubling iallgather=sched_recursive_doubling
        # MPICH 5's own MPI_Init needs to fall back from these.
        host_can 3 "${pins[@]}" "$HAZARDS" only_sums || pins+=(MPIR_CVAR_COLLECTIVE_FALLBACK=silent)
    fi
    stock 3 "${pins[@]}" "$HAZARDS" only_sums
    for algorithm in shared halving; do
        counted 3 "${pins[@]}" HALFSKIP_ALGORITHM=$algorithm "$HAZARDS" only_sums
        expect_calls allreduce $algorithm 3000
    done
    beneath+=:$mocks/libtrial_host.so
    counted 3 "${pins[@]}" MOCK_HOST=slow HALFSKIP_SAME_BITS=1 "$HAZARDS" only_sums
    jq -e '.trials | length > 0' stats.json >/dev/null || fail "no trial with ${pins[*]}"
    ;;
*) fail "no kind $1" ;;
esac
