#!/bin/bash
# The front: what it loads, and beside which tools. usage: front.sh KIND
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

run=("$BUILD/bin/halfskip" run)
no_build='^halfskip: no build of [0-9.]+ for .* so this program runs without halfskip$'

expect_plain_routed() {
    expect_calls '.*' shared 3
}

expect_stock() {
    [[ ! -e stats.json ]] || fail "halfskip has stayed"
}

files_mapped_by() {
    "$@" cat /proc/self/maps | awk '$6 ~ /^\// {print $6}' | sort -u
}

names_in() {
    nm -D --defined-only "$1" | awk '$3 ~ /^(MPI_|mpi_.*_$)/ {print $3}' | sort
}

case $1 in
loading)
    [[ $(comm -13 <(files_mapped_by env) <(files_mapped_by "${run[@]}")) == "$(realpath "$FRONT")" ]] ||
        fail "a process without MPI has more than the front"
    for build in "$BUILD"/lib/halfskip/*/for-*; do
        comm -23 <(names_in "$build") <(names_in "$FRONT") >output
        expect_lines 0 .
    done

    preloaded 2 HALFSKIP_DISABLE=1 "$PLAIN"
    expect_lines 0 .
    expect_stock
    for list in "$SHIM:$FRONT" "$FRONT:$SHIM"; do
        launch 2 LD_PRELOAD="$list" HALFSKIP_STATS=1 "$PLAIN"
        expect_lines 1 'routed 3 of 3'
    done
    "$MPICC" -I"$SOURCE/include" -x c - -o steering -L"$BUILD/lib" -Wl,-rpath,"$BUILD/lib" -lhalfskip <<'END'
#include <halfskip.h>
#include <string.h>
int main(void)
{
    MPI_Init(0, 0);
    halfskip_set_algorithm(MPI_COMM_WORLD, "halving");
    MPI_Barrier(MPI_COMM_WORLD);
    return strcmp(halfskip_last_algorithm(MPI_COMM_WORLD), "halving") || MPI_Finalize();
}
END
    preloaded 2 ./steering
    expect_calls barrier halving 1
    preloaded 2 "$BUILD/tests/weak_names"
    expect_calls '.*' shared 3

    "$MPICC" "$SOURCE/tests/programs/plain.c" -o static "$BUILD/lib/libhalfskip_pmpi.a"
    preloaded 2 "$BEYOND_RANK_0" --unset=LD_PRELOAD ./static
    expect_plain_routed
    cc -shared -fPIC -x c - -o own.so <<<'double mpi_init(int a, int b, double c) { return a + b + c; }'
    cc -x c - -x none "$PWD/own.so" -o own <<<'double mpi_init(int, int, double); int main(void) { return mpi_init(1, 2, .5) != 3.5; }'
    "${run[@]}" ./own || fail "a library's own mpi_init was disturbed"

    # A front without builds, and builds wherever the program may look from.
    mkdir alone elsewhere elsewhere/alone
    cp "$FRONT" alone
    for place in . elsewhere elsewhere/alone; do
        cp -r "$BUILD/lib/halfskip" $place
    done
    cc -shared -fPIC -x c - -o moves.so <<<'int chdir(const char *); __attribute__((constructor)) void move(void) { chdir("elsewhere"); }'
    launch 3 LD_LIBRARY_PATH=".:${LD_LIBRARY_PATH:-}" LD_PRELOAD="alone/${FRONT##*/}:./moves.so" "$PLAIN"
    expect_lines 1 "$no_build"
    expect_lines 1 "in $PWD/alone/halfskip,"
    expect_lines 1 .
    ln -s "$FRONT" link.so
    launch 2 LD_PRELOAD="$PWD/link.so" "$PLAIN"
    expect_plain_routed
    ;;
tools)
    needs gcc clang gdb valgrind
    "$MPICC" -c "$SOURCE/tests/programs/plain.c"
    host=$(host_library)
    echo 'const char *__asan_default_options(void) { return "detect_leaks=0"; }' >defaults.c
    export ASAN_OPTIONS=detect_leaks=0:atexit=1 TSAN_OPTIONS=ignore_noninstrumented_modules=1:report_bugs=0
    for compiler in gcc clang; do
        for sanitizer in address undefined thread; do
            $compiler -fsanitize=$sanitizer plain.o defaults.c "$host" -Wl,-rpath,"${host%/*}" -o sanitized
            launch 2 setarch -R "${run[@]}" ./sanitized
            expect_plain_routed
            [[ $sanitizer != address ]] || expect_lines 2 'AddressSanitizer exit stats'
        done
    done
    gcc -fsanitize=address plain.o "$host" -Wl,-rpath,"${host%/*}" -o sanitized
    preloaded 2 setarch -R ./sanitized
    expect_plain_routed

    launch 2 "${run[@]}" gdb -q -batch -ex run --args "$PLAIN"
    (($(grep -o 'exited normally' output | wc -l) == 2)) || fail gdb # whose lines may run into each other
    expect_plain_routed
    launch 2 LD_PRELOAD="$FRONT:$BUILD/tests/libprofiler.so" "$PLAIN"
    expect_lines 2 'profiler saw 0'
    expect_plain_routed
    launch 2 LD_PRELOAD="$BUILD/tests/libprofiler.so" "${run[@]}" "$PLAIN"
    expect_lines 2 'profiler saw 1'
    expect_calls '.*' shared 2
    ;;
*) fail "no kind $1" ;;
esac
