#!/bin/bash
# The programs of tests/hazards on datatypes and users' operators. usage: types.sh KIND
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

too_deep=40
[[ -z ${TEST_SHALLOW_TYPES:-} ]] || too_deep=''

# routed RANKS ALGORITHM HAZARD [ARGUMENT]
routed() {
    forced "$1" "$2" LD_PRELOAD="$SHIM:$BUILD/tests/libyield.so" "$HAZARDS" "${@:3}"
}

case $1 in
layouts)
    for levels in 0 $too_deep; do
        for hazard in many_types tiles; do
            launch 2 "$HAZARDS" $hazard "$levels"
            routed 2 shared $hazard "$levels"
        done
        routed 3 halving tiles "$levels"
        routed 3 shared short_blocks "$levels"
    done
    routed 2 shared doubled_types
    [[ $too_deep ]] || exit 0
    routed 2 shared deep_type 30000
    "$MPICC" -D_GNU_SOURCE -shared -fPIC "$SOURCE/tests/programs/short_host.c" -o short_host.so -ldl
    launch 2 LD_PRELOAD="$SHIM:$PWD/short_host.so" HALFSKIP_ALGORITHM=shared "$HAZARDS" unpackable
    expect_calls bcast shared 1
    ;;
callbacks)
    launch 2 "$HAZARDS" type_callbacks
    routed 2 shared type_callbacks
    launch 2 LD_PRELOAD="$SHIM:$BUILD/tests/libyield.so" "$HAZARDS" type_callbacks
    expect_some allreduce shared
    ;;
operators)
    routed 2 shared large_pieces 60
    routed 4 shared large_pieces 60
    routed 9 shared large_pieces 24
    routed 3 halving large_pieces 48
    for ranks in 2 4 7 13; do
        routed $ranks shared fair_shares
        routed $ranks shared bits_of_shares
    done
    routed 2 shared sparse_operands
    routed 3 halving sparse_operands
    ;;
*) fail "no kind $1" ;;
esac
