#!/bin/bash
# What newer hosts do differently, each through a mock.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

compile=("$MPICC" -std=c11 -D_GNU_SOURCE -Wall -Wextra -Wconversion -Werror -I"$SOURCE/src" -I"$SOURCE/include")
cc -shared -fPIC -DSTANDARD_ABI "$SOURCE/tests/programs/newer_host.c" -o libmpi_abi.so.1
cc -x c - -x none "$PWD/libmpi_abi.so.1" -o standard <<<'int MPI_Init(void *, void *); int main(void) { return MPI_Init(0, 0) != 5; }'
"$BUILD/bin/halfskip" run ./standard 2>output
expect_lines 1 'no build of [0-9.]+ for Mock MPI 5 \(libmpi_abi.so.1\)'

tolerant=MPIR_CVAR_ENABLE_FT=1
! is_open_mpi || tolerant=OMPI_MCA_mpi_ft_enable=1
if is_open_mpi_4; then
    cc -shared -fPIC "$SOURCE/tests/programs/newer_host.c" -o tolerant.so
    tolerant=LD_PRELOAD=$PWD/tolerant.so
fi
if "$MPIEXEC" -n 2 env "$tolerant" "$PLAIN" >output 2>&1 </dev/null || [[ -n ${TEST_STRICT:-} ]]; then
    launch 2 "$tolerant" "$BUILD/bin/halfskip" run "$PLAIN"
    jq -e '[.calls[] | select(.reason == "fault tolerance is on")] | length == 3' stats.json
else
    echo "left out: like Debian's MPICH 4.2.1, this host fails stock with fault tolerance on"
fi

if ! is_open_mpi; then # which has had the replacement for the deprecated function since MPI 4
    [[ $(echo MPI_VERSION | "$MPICC" -E -include mpi.h -x c - | tail -n 1) != 3 ]] || exit 0
    nm -D --undefined-only "$SHIM" >output
    expect_lines 0 'MPI_[A-Za-z_]*_x$'
    expect_lines 1 PMPI_Type_size_c
    exit
fi

needs "${MPICC/mpicc/mpif90}" gfortran
"${MPICC/mpicc/mpif90}" "$SOURCE/tests/programs/sections.f90" -o sections "$BUILD/lib/libhalfskip_pmpi.a"
launch 3 ./sections
expect_calls '.*' shared 3

printf '#include <mpi.h>\n#undef MPI_Fint\n#define MPI_Fint long\n' >wide.h
"${compile[@]}" -include wide.h -c "$SOURCE"/pmpi/{fortran_entry,fortran_life_cycle}.c
"$MPICC" "$SOURCE/tests/programs/wide_integers.c" fortran_entry.o "$BUILD/lib/libhalfskip_pmpi.a" -o wide
launch 2 ./wide
expect_calls allgatherv shared 1
