#!/bin/bash
# The shim preloaded over another MPI than it was built for.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

other=mpich
is_open_mpi || other=openmpi
needs mpicc.$other mpif90.$other
MPIEXEC=mpiexec.$other
both='built for (Open MPI.*uses MPICH|MPICH.*uses Open MPI)'

mpicc.$other "$SOURCE/tests/programs/plain.c" -o plain
mpif90.$other -DUSE_MPI -w "$SOURCE/tests/programs/bindings.F90" -o bindings
for program in plain bindings; do
    preloaded 2 ./$program
    expect_lines 2 "$both"
    refuses "$both" "$MPIEXEC" -n 1 "$BUILD/bin/halfskip" run ./$program
done

# An interpreter that is linked to the other MPI, and shows its arguments.
mpicc.$other -x c - -o interpreter -Wl,--no-as-needed <<'END'
#include <mpi.h>
#include <stdio.h>
int main(int argc, char **argv) { while (*++argv) printf("%s|", *argv); return MPI_Initialized(&argc); }
END
echo "#!$PWD/interpreter -x" >script
chmod +x script
[[ $(LD_PRELOAD=$SHIM ./script 'a b' c 2>output) == '-x|./script|a b|c|' ]] || fail "the script's arguments"
expect_lines 1 "$both"

if [[ $other == openmpi ]]; then # which Debian's mpi4py loads, long after the shim
    needs /usr/lib/python3/dist-packages/mpi4py
    refuses "$both" env LD_PRELOAD="$SHIM" /usr/bin/python3 -c 'from mpi4py import MPI'
fi
