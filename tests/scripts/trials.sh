#!/bin/bash
# Trials, on a host whose speed and sums are pretended. usage: trials.sh KIND
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

mock=$BUILD/tests/libtrial_host.so
is_open_mpi || mock+=:$BUILD/tests/libyield.so

# routed RANKS MOCK_HOST [VARIABLE=VALUE]... PROGRAM...
routed() {
    launch "$1" LD_PRELOAD="$SHIM:$mock" MOCK_HOST="$2" "${@:3}"
}

# The same, after a stock run whose results it must have.
like_stock() {
    launch "$1" LD_PRELOAD="$mock" MOCK_HOST="$2" "${@:3}"
    grep '^digest' output >stock
    routed "$@"
    grep -qxFf stock output || fail "the results differ from the host's with ${*:2}"
}

# expect_verdicts PATTERN [COLLECTIVE/OPERATOR/TYPE]: of those trials, or of all, in their order.
expect_verdicts() {
    [[ $(jq -r --arg kind "${2:-}" '[.trials[] | select("\(.collective)/\(.operator)/\(.type)" | test($kind)).verdict] |
        join(", ")' stats.json) =~ ^$1$ ]] || fail "expected $1 for ${2:-all} in $(cat stats.json)"
}

# expect_sums REAL INTEGER: the verdicts on the solver's two sums.
expect_sums() {
    expect_verdicts "$1" sum/double
    expect_verdicts "$2" sum/int64
}

taken='taken over' other='other bits than the host'
same=HALFSKIP_SAME_BITS=1
case $1 in
mocks)
    like_stock 5 'slow linear' $same HALFSKIP_STATS=1 "$HAZARDS" solver 1700 1
    expect_sums "$taken" "$taken"
    expect_verdicts "($other, )?($taken|$other)" max/double
    expect_lines "$(jq '.trials | length' stats.json)" 'trial of allreduce, [48] B on 5 ranks: host [0-9.]+ us, shared [0-9.]+ us: '
    expect_lines 1 'an estimate .* about -?[0-9.]+ s saved'
    expect_calls allreduce '.*' 6800
    # By the pretended clock, each routed call saves a millisecond.
    routed_calls=$(calls allreduce shared)
    jq -e "$routed_calls > 1200 and (.estimated_ns_saved + ([.trials[].trial_ns] | add) - $routed_calls * 1e6 | fabs < 1e4)" stats.json
    shown=$(sed -n -E 's/.* about (-?[0-9.]+) s saved.*/\1/p' output)
    jq -e ".estimated_ns_saved / 1e9 - ($shown) | fabs < 0.001" stats.json
    like_stock 11 'slow reversed' $same "$HAZARDS" solver 1200 3
    expect_sums "$taken" "$taken"
    like_stock 6 'slow heap' $same "$HAZARDS" one_sum 2400
    expect_verdicts "$other, $taken"
    routed 3 'slow restless' $same "$HAZARDS" one_sum 4000
    expect_verdicts "$other, $other"
    routed 3 'slow restless wrong' $same "$HAZARDS" solver 1100 1
    expect_sums "$other, $other" "$other"
    like_stock 3 'level' $same "$HAZARDS" solver 1100 1
    expect_sums 'not clearly faster' 'not clearly faster'
    expect_calls allreduce shared 0
    like_stock 2 fickle $same "$HAZARDS" one_sum 3500
    expect_verdicts "not clearly faster, $taken"
    like_stock 3 slow $same HALFSKIP_TRIALS=0 "$HAZARDS" solver 1100 1
    expect_verdicts ''
    like_stock 3 'slow linear' $same "$HAZARDS" new_sizes
    expect_verdicts "$taken"
    ;;
rules)
    routed 2 fast HALFSKIP_TRIALS=0 "$HAZARDS" solver 4200 1
    grep '^digest' output >untried
    routed 2 fast "$HAZARDS" solver 4200 1
    grep -qxFf untried output || fail "a trial has changed a result"
    expect_sums 'given back to the host' 'given back to the host'
    routed 4 'fast linear' "$HAZARDS" solver 4200 1
    expect_sums "$other" 'given back to the host'
    routed 2 slow "$HAZARDS" solver 4200 1
    expect_sums 'stays routed' 'stays routed'
    printf 'version 1\nallreduce = shared\n' >site.rules
    for order in HALFSKIP_ALGORITHM=shared HALFSKIP_RULES_FILE=site.rules HALFSKIP_TRIALS=0; do
        routed 2 fast $order "$HAZARDS" solver 4200 1
        expect_verdicts ''
        expect_calls allreduce native 0
    done
    # MPICH 5's shared-memory broadcast does not let its root run ahead.
    routed 2 fast MPIR_CVAR_DEVICE_COLLECTIVES=none "$HAZARDS" rooted
    expect_verdicts 'given back to the host'
    expect_calls bcast native 496
    ;;
budget)
    for clock in '' skewed; do
        like_stock 3 "slow $clock" $same "$HAZARDS" successors
        # By the pretended clock. Only the first trial needs a timing, and so it is the dearest.
        jq -e '[.trials[].trial_ns] | length > 3 and .[0] > .[1] and add <= 0.1 * 12000 * 1.1e6' stats.json || fail "$(cat stats.json)"
        expect_verdicts "($taken, )+$taken"
    done
    for setting in $same HALFSKIP_SAME_BITS=0 HALFSKIP_VERIFY=1; do
        launch 2 env -u HALFSKIP_STATS_FILE LD_PRELOAD="$SHIM" "$setting" "$HAZARDS" exact_sums
        routed 2 slow "$setting" "$HAZARDS" exact_sums
        expect_some allreduce shared
    done
    ;;
memory) # A trial must not take what the program's calls would get.
    launch 1,2 "$BUILD/bin/halfskip" run --learn long.learnt "$HAZARDS" few_sums
    lesson=$(grep -m 1 ^allreduce long.learnt)
    placement=${lesson#* placement }
    echo "allreduce sum double bytes 16777216 ranks 3 hosts 2 placement ${placement%% *} communicator 7" \
        "calls 1000 ns 9000000000 order default = slower twolevel 9000000 host 1000000" >>long.learnt
    launch 1,2 "$BUILD/bin/halfskip" run --learn long.learnt "$HAZARDS" long_sums_on_many
    expect_verdicts "$other"
    expect_calls allreduce twolevel 7
    ;;
learning)
    learn=HALFSKIP_LEARN=site.learnt
    least=300
    is_open_mpi || least=100 # MPICH must see a class's first calls itself
    for halves in '' halves; do
        rm -f site.learnt
        like_stock 6 'slow linear' $same $learn "$HAZARDS" few_sums $halves
        expect_calls allreduce shared 0
        for _ in 2 3; do
            like_stock 6 'slow linear' $same $learn "$HAZARDS" few_sums $halves
            (($(calls allreduce shared) >= least)) || fail "too little was learnt: $(cat site.learnt stats.json)"
        done
    done
    # The file is now wrong about the order, and then about there being any.
    like_stock 6 'slow reversed' $same $learn "$HAZARDS" few_sums halves
    sed -i -E 's/order [a-z]+/order default/' site.learnt
    like_stock 6 'slow reversed' $same $learn "$HAZARDS" few_sums halves
    expect_verdicts "$other.*"
    routed 6 'slow restless' $same $learn "$HAZARDS" few_sums halves
    expect_calls allreduce shared 0
    for _ in 1 2; do
        like_stock 3 slow $same HALFSKIP_LEARN=threads.learnt "$HAZARDS" sums_in_threads
        expect_verdicts "($other, |$taken, )*$taken"
    done
    ;;
soak)
    for _ in 1 2; do
        launch 4 HALFSKIP_LEARN=soak.learnt "$BUILD/tests/scenarios" soak 2
    done
    grep -q '^allreduce' soak.learnt || fail "the soak has learnt nothing"
    ;;
counting) # On the host itself too, since MPICH 5 does what the mock pretends.
    printf 'version 1\nalltoall = pipelined\n' >site.rules
    for mock in "$BUILD"/tests/{libcounting_host.so:"$BUILD"/tests/,}libyield.so; do
        like_stock 4 '' $same "$HAZARDS" first_sums
        expect_calls barrier shared 18 # those after a review
        expect_calls bcast shared 1
        expect_calls alltoall shared 141
        like_stock 4 '' $same HALFSKIP_VERIFY=1 "$HAZARDS" first_sums
        like_stock 4 '' $same HALFSKIP_RULES_FILE=site.rules "$HAZARDS" first_sums
        expect_calls alltoall pipelined 141
    done
    ;;
hosts)
    choices=(MPIR_CVAR_ALLREDUCE_INTRA_ALGORITHM={recursive_doubling,reduce_scatter_allgather,smp})
    ! is_open_mpi || choices=(OMPI_MCA_coll_tuned_allreduce_algorithm={1..6} OMPI_MCA_coll_han_priority=100)
    for choice in "${choices[@]}"; do
        like_stock 6 slow $same OMPI_MCA_coll_tuned_use_dynamic_rules=1 MPIR_CVAR_DEVICE_COLLECTIVES=none \
            "$choice" "$HAZARDS" solver 1700 12
        expect_sums "($other, )?($taken|$other)" "$taken"
        [[ ! $choice =~ =(1|3|recursive_doubling)$ ]] || expect_sums "$taken" "$taken"
    done
    like_stock 6 slow $same "$HAZARDS" users_operator
    if is_open_mpi; then
        like_stock 2 slow $same "$HAZARDS" long_record
        expect_verdicts "$other"
        like_stock 6 slow $same OMPI_MCA_coll_tuned_{use_dynamic_rules=1,allreduce_algorithm=4} "$HAZARDS" users_operator
        expect_verdicts "$taken" user/complex
        expect_verdicts "$other" user/uint32
        expect_some allreduce shared
    fi
    like_stock 6 slow $same "$HAZARDS" one_sum 2400
    expect_verdicts "($other, )?$taken"
    ;;
*) fail "no kind $1" ;;
esac
