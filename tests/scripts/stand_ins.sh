#!/bin/bash
# A sequential library's own stand-ins for MPI's names keep their calls, and the real MPI's are routed.
# usage: stand_ins.sh front|pmpi, for the library to preload
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

FRONT=$BUILD/lib/libhalfskip_$1.so
programs=$SOURCE/tests/programs
python=/usr/bin/python3
needs $python

# Opens each LIBRARY:FUNCTION locally, as Python does a module, and calls it.
opener=("$python" -c '
import ctypes, sys
for library, function in (argument.split(":") for argument in sys.argv[1:]):
    assert ctypes.CDLL("./" + library)[function](1, (ctypes.c_char_p * 2)(b"python")) == 0')

serial() {
    env LD_PRELOAD="$FRONT" "$@" >output 2>&1 </dev/null || fail "$*"
}

library() {
    cc -O2 -shared -fPIC -Wl,-rpath,"$PWD" -o "$@"
}

all_calls='the stand-in got 6 calls'
"$MPICC" -shared -fPIC "$programs/plain.c" -o real.so
library libuser.so "$programs/stand_in_user.c"
for pmpi_names in -UWITH_PMPI_NAMES -DWITH_PMPI_NAMES; do
    library libstand_in.so $pmpi_names "$programs/stand_in.c"
    library user.so "$programs/stand_in_user.c" -L. -lstand_in
    cc "$programs/stand_in_user.c" -L. -lstand_in -Wl,-rpath,"$PWD" -o linked
    cc "$PWD/user.so" -o indirect # so that the shim's MPI is loaded before the stand-in
    for program in linked indirect; do
        serial ./$program
        expect_lines 1 "$all_calls"
    done
    serial "${opener[@]}" user.so:tail_call user.so:main
    expect_lines 1 "$all_calls"
done

# A library that leaves it to its module to name the stand-in.
library module.so -Wl,--no-as-needed -L. -luser -lstand_in
serial "${opener[@]}" module.so:main
expect_lines 1 "$all_calls"

# One name has two meanings in a process, whichever is called first.
for first in user.so:main ''; do
    preloaded 2 "${opener[@]}" $first real.so:main user.so:main
    expect_lines $((${first:+2} + 2)) "$all_calls"
    expect_calls '.*' shared 3
done
launch 2 LD_PRELOAD="$FRONT:$BUILD/tests/libprofiler.so" "${opener[@]}" real.so:main
expect_lines 2 'profiler saw 0'
expect_calls '.*' shared 3

needs /usr/include/mumps_seq/mpi.h
sequential=(-I/usr/include/mumps_seq "$programs/mumps.c" -ldmumps_seq -lmpiseq_seq)
cc "${sequential[@]}" -o mumps
library mumps.so "${sequential[@]}"
serial ./mumps
expect_lines 1 'x = 1 2'
serial "${opener[@]}" mumps.so:main
expect_lines 1 'x = 1 2'

# With the real MPI too. A compiler that came with another host does not look in /usr/include.
"$MPICC" -c -idirafter /usr/include "$programs/mumps.c"
host=$(host_library)
both=("$host" "-Wl,-rpath,${host%/*}" -ldmumps_seq)
cc mumps.o "${both[@]}" -o both
cc mumps.o "$BUILD/lib/libhalfskip_pmpi.a" "${both[@]}" -o static

expect_one_routed() {
    expect_lines 2 'x = 2 4'
    expect_calls '.*' '.*' 1
    expect_calls allreduce shared 1
}

preloaded 2 ./both
expect_one_routed
launch 2 ./static
expect_one_routed
