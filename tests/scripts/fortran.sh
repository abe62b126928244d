#!/bin/bash
# The three Fortran bindings, preloaded.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

fortran=${MPICC/mpicc/mpif90}
needs "$fortran" gfortran
for binding in MPIF_H USE_MPI USE_MPI_F08; do
    "$fortran" -D$binding -w -fallow-argument-mismatch "$SOURCE/tests/programs/bindings.F90" -o bindings
    for algorithm in shared halving; do
        preloaded 3 HALFSKIP_ALGORITHM=$algorithm ./bindings
        expect_calls allreduce $algorithm 10
        expect_calls '.*' $algorithm 21
        expect_calls barrier $algorithm 1
    done
done
