#!/bin/bash
# The programs of tests/hazards, stock and preloaded. usage: hazards.sh KIND
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

case $1 in
progress)
    is_open_mpi_4 && export OMPI_MCA_osc=^sm,rdma # so that one-sided calls need their target
    launch 2 "$HAZARDS" polling
    forced 2 shared "$HAZARDS" polling
    forced 3 shared "$HAZARDS" polling
    forced 3 halving "$HAZARDS" polling
    forced 2 shared "$HAZARDS" running_ahead
    ;;
creation)
    for hazard in idup threads; do
        launch 2 "$HAZARDS" $hazard
        forced 2 halving "$HAZARDS" $hazard
        forced 2 shared HALFSKIP_COUPLED=1 "$HAZARDS" $hazard
        preloaded 2 HALFSKIP_COUPLED=1 HALFSKIP_ALGORITHM=halving "$HAZARDS" $hazard
        expect_some '.*' halving
    done
    ;;
unsafe_creation)
    for hazard in idup_beside_attribute sum_in_copys_callback last_context_beside_threads; do
        preloaded 2 HALFSKIP_COUPLED=1 HALFSKIP_ALGORITHM=halving OMPI_MCA_pml=ob1 "$HAZARDS" $hazard
        jq -e 'all(.calls[]; .reason == "no private communicator")' stats.json || fail "$hazard was routed"
    done
    ;;
callbacks)
    launch 2 "$HAZARDS" callbacks
    forced 2 shared "$HAZARDS" callbacks
    is_open_mpi || exit 0 # MPICH does not yield, so 3 ranks would take minutes
    forced 3 halving "$HAZARDS" callbacks
    forced 3 twolevel HALFSKIP_COUPLED=1 "$HAZARDS" callbacks
    ;;
arguments)
    launch 2 "$HAZARDS" doubts
    for algorithm in shared halving; do
        preloaded 3 HALFSKIP_ALGORITHM=$algorithm "$HAZARDS" doubts
        expect_calls 'bcast|reduce' native 2
        expect_calls '.*' $algorithm 6
        forced 3 $algorithm "$HAZARDS" odd_types
        if is_open_mpi; then
            preloaded 3 HALFSKIP_ALGORITHM=$algorithm OMPI_MCA_mpi_param_check=0 "$HAZARDS" doubts
            expect_calls '.*' native 0
        fi
    done
    preloaded 2 HALFSKIP_VERIFY=1 "$HAZARDS" unequal_sizes
    expect_lines 1 'verify: .* bcast disagree on its size: from 10 to 256 bytes'
    ;;
uneven)
    launch 3 "$HAZARDS" uneven_habits
    for ranks in 2 3 4; do
        preloaded $ranks "$HAZARDS" uneven_habits
        expect_calls 'alltoallv|gatherv|scatterv' native 0
        expect_some gatherv shared
    done
    if host_can 3 "$HAZARDS" odd_uneven; then
        forced 2 shared "$HAZARDS" odd_uneven
        forced 3 shared "$HAZARDS" odd_uneven
    else # Open MPI 5 refuses these
        grep MPI_ERR_TRUNCATE output || fail "the host fails odd_uneven"
    fi
    for ranks in 2 3; do
        forced $ranks twolevel "$HAZARDS" transpose_from_bottom
    done
    forced 2 shared "$HAZARDS" transpose_from_bottom
    if is_open_mpi; then
        forced 9 shared "$HAZARDS" transpose_from_bottom
    elif nm -D "$SHIM" | grep MPI_Gatherv_c >/dev/null; then
        forced 2 shared "$HAZARDS" far_places
    fi
    preloaded 3 HALFSKIP_VERIFY=1 "$HAZARDS" uneven_habits
    expect_lines 1 'verify: 0 mismatches; [1-9][0-9]+ calls identical, 0 within'
    ;;
limits)
    launch 2 LD_BIND_NOW=1 "$HAZARDS" small_stack
    stock=$(awk '/^stack/ {print $2}' output)
    for algorithm in auto shared twolevel pipelined; do
        preloaded 2 LD_BIND_NOW=1 HALFSKIP_ALGORITHM=$algorithm "$HAZARDS" small_stack
        (($(awk '/^stack/ {print $2}' output) < stock + 4096)) || fail "stock, the stack is $stock"
        (($(calls '.*' native) < 20)) || fail "nothing was routed"
    done
    preloaded 2 HALFSKIP_ALGORITHM=shared "$HAZARDS" address_space
    expect_some allreduce shared
    ;;
valgrind)
    needs valgrind
    forced 2 shared valgrind -q --log-file=report.%p --num-callers=3 "$HAZARDS" undefined_bytes
    # The hosts have reports of their own, from starting up.
    ! grep -B1 -E '^==[0-9]+== +at .*(halfskip|hazards|undefined_bytes)' report.* || fail "Valgrind complains"
    ;;
*) fail "no kind $1" ;;
esac
