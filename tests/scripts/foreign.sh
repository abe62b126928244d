#!/bin/bash
# halfskip over another MPI than it has a build for.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

host=$(host_library)
name=${host##*/}

# copy_host DIRECTORY NAME: another installation of the same family, whose library has that name.
copy_host() {
    mkdir "$1"
    LC_ALL=C sed "s/$name/$2/g" "$host" >"$1/$2"
}

# Like a Fortran program, it reaches that copy through a library, and so later than the shim's MPI.
link_to_copy() {
    "$MPICC" -c -fPIC "$SOURCE/tests/programs/plain.c"
    cc -shared plain.o "$1/$2" -Wl,-rpath,"$PWD/$1" -o "$1/libmpi_bindings.so"
    cc "$PWD/$1/libmpi_bindings.so" -Wl,--allow-shlib-undefined -o "$1/program"
}

# runs_stock PATTERN PROGRAM: with the front, and with the shim, which gives way to that.
runs_stock() {
    for library in "$FRONT" "$SHIM"; do
        launch 2 LD_PRELOAD="$library" "$2"
        expect_lines 1 "^halfskip: no build of [0-9.]+ for $1"
        expect_lines 1 .
        [[ ! -e stats.json ]] || fail "halfskip has stayed in $2"
    done
}

copy_host swapped "$name"
link_to_copy swapped "$name"
for library in "$FRONT" "$SHIM"; do
    # The loader writes a line in pieces, so each rank needs a file of its own.
    rm -f loader.*
    launch 2 LD_PRELOAD="$library" LD_DEBUG=libs LD_DEBUG_OUTPUT=loader swapped/program
    cat loader.* >output
    expect_lines 2 "calling init: $PWD/swapped/$name"
    expect_calls '.*' shared 3
done
copy_host renamed "${name%?}9"
link_to_copy renamed "${name%?}9"
runs_stock ".*\(${name%?}9\)" renamed/program
if ! is_open_mpi; then # one that is older than MPI 4
    LC_ALL=C sed -i s/MPI_Type_size_c/MPI_Type_size_C/g "swapped/$name"
    runs_stock MPICH swapped/program
fi

other=mpich called=MPICH
is_open_mpi || other=openmpi called='Open MPI'
needs mpicc.$other mpif90.$other
MPIEXEC=mpiexec.$other

mpicc.$other "$SOURCE/tests/programs/plain.c" -o plain
mpif90.$other -DUSE_MPI -w "$SOURCE/tests/programs/bindings.F90" -o bindings
runs_stock "$called" ./plain
runs_stock "$called" ./bindings

# An interpreter that is linked to the other MPI, and shows its arguments.
mpicc.$other -x c - -o interpreter -Wl,--no-as-needed <<'END'
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
int main(int argc, char **argv) { while (*++argv) printf("%s|", *argv); puts(getenv("LD_PRELOAD")); return MPI_Initialized(&argc); }
END
echo "#!$PWD/interpreter -x" >script
chmod +x script
[[ $(LD_PRELOAD=$SHIM:libm.so.6 ./script 'a b' c) == "-x|./script|a b|c|libm.so.6:$FRONT" ]] || fail "the script's arguments"

if [[ $other == openmpi ]]; then # which Debian's mpi4py loads, long after the preload
    needs /usr/lib/python3/dist-packages/mpi4py
    preloaded 2 /usr/bin/python3 "$SOURCE/tests/programs/collectives.py"
    expect_lines 1 "no build of [0-9.]+ for $called"
    refuses 'built for mpich.*uses the MPI in' env LD_PRELOAD="$SHIM" /usr/bin/python3 -c 'from mpi4py import MPI'
fi
