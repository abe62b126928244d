#!/bin/bash
# The three Fortran bindings: their collectives are routed, and each watched call is seen once.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

fortran=${MPICC/mpicc/mpif90}
needs "$fortran" gfortran
sessions=-USESSIONS
! nm -D "$SHIM" | grep ' MPI_Session_init$' >/dev/null || sessions=-DSESSIONS

# expect_watched COUNT HOOK: the count is for each of 3 ranks.
expect_watched() {
    expect_lines $((3 * $1)) "^$2$"
}

hooks=(after_init before_setting_attribute before_setting_type_attribute before_free after_free
    after_idup before_meeting_strangers after_session_init after_session_finalize)
wraps=("${hooks[@]/#/-Wl,--wrap=hs_}")
"$MPICC" -c -I"$SOURCE/src" "$SOURCE/tests/programs/watch_spy.c"
cc -x c - -o opener -ldl <<'END'
#include <dlfcn.h>
int main(int argc, char **argv) { return ((int (*)(int, char **))dlsym(dlopen("./module.so", RTLD_NOW), "main"))(argc, argv); }
END

for binding in MPIF_H USE_MPI USE_MPI_F08; do
    "$fortran" -D$binding $sessions -w -fallow-argument-mismatch -c "$SOURCE/tests/programs/bindings.F90"
    "$fortran" bindings.o -o bindings
    for algorithm in shared halving; do
        preloaded 3 HALFSKIP_ALGORITHM=$algorithm ./bindings
        expect_calls allreduce $algorithm 10
        expect_calls '.*[^v]|allgatherv' $algorithm 21
        expect_calls 'alltoallv|gatherv|scatterv' "${algorithm/halving/native}" 4
        expect_calls barrier $algorithm 1
    done

    # As a module that is loaded locally, with sentinels of its own.
    "$fortran" -D$binding -w -fallow-argument-mismatch -fPIC -shared "$SOURCE/tests/programs/bindings.F90" -o module.so
    preloaded 2 ./opener
    expect_calls allreduce shared 10

    "$fortran" bindings.o watch_spy.o "${wraps[@]}" "$BUILD/lib/libhalfskip_pmpi.a" -Wl,-u,MPI_Allreduce -o spied
    launch 3 ./spied
    expect_watched 1 after_init
    expect_watched "$([[ $binding == USE_MPI_F08 ]] && echo 1 || echo 2)" before_setting_attribute
    expect_watched 1 before_setting_type_attribute
    expect_watched 2 before_meeting_strangers
    expect_watched 4 before_free
    expect_watched 4 after_free
    ! is_open_mpi || expect_watched 1 after_idup
    [[ $sessions != -DSESSIONS ]] || expect_watched 2 'after_session_(init|finalize)'
done
