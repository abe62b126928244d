#!/bin/bash
# The shim preloaded over another MPI than it was built for.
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
steps_aside() {
    "$MPICC" -c -fPIC "$SOURCE/tests/programs/plain.c"
    cc -shared plain.o "$1/$2" -Wl,-rpath,"$PWD/$1" -o "$1/libmpi_bindings.so"
    cc "$PWD/$1/libmpi_bindings.so" -Wl,--allow-shlib-undefined -o "$1/program"
    preloaded 2 "$1/program"
    expect_lines 2 "built for .*, but this program uses the MPI in $PWD/$1/"
    [[ ! -e stats.json ]] || fail "halfskip has stayed in $1/program"
}

copy_host swapped "$name"
steps_aside swapped "$name"
copy_host renamed "${name%?}9"
steps_aside renamed "${name%?}9"
"$MPICC" -c "$SOURCE/tests/programs/plain.c"
cc plain.o "renamed/${name%?}9" -Wl,-rpath,"$PWD/renamed" -o direct
preloaded 2 ./direct
expect_calls '.*' shared 3
if ! is_open_mpi; then # one that is older than MPI 4
    LC_ALL=C sed -i s/MPI_Type_size_c/MPI_Type_size_C/g "renamed/${name%?}9"
    launch 2 "$BUILD/bin/halfskip" run ./direct
    expect_lines 2 "uses the MPI in $PWD/renamed/"
fi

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
