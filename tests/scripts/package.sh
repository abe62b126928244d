#!/bin/bash
# Each way of getting halfskip, with a C, a C++ and a Fortran user. usage: package.sh WAY
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

needs g++ gfortran "${MPICC/mpicc/mpif90}"

run_consumers() {
    cmake -S "$SOURCE/tests/consumer" -B consumer -DMPI_C_COMPILER="$MPICC" \
        -DMPI_CXX_COMPILER="${MPICC/mpicc/mpicxx}" -DMPI_Fortran_COMPILER="${MPICC/mpicc/mpif90}" \
        "$@" >output 2>&1 || fail "configuring"
    cmake --build consumer -j 2 --target from_c from_cxx from_fortran >output 2>&1 || fail "building"
    launch 2 consumer/from_c
    expect_calls '.*' shared 3
    launch 2 consumer/from_cxx
    expect_calls allreduce shared 1
    launch 2 consumer/from_fortran
    expect_calls '.*' shared 25
}

check_tree() {
    run_consumers -DCMAKE_PREFIX_PATH="$1"
    launch 2 "$1/bin/halfskip" run "$PLAIN"
    expect_calls '.*' shared 3
    "$1/bin/halfskip" info >output
    expect_lines 1 "^shim: $1/"
}

make_repository() {
    needs git
    git init -q -b main repository
    cp -r "$SOURCE"/{CMakeLists.txt,LICENSE,README.md,include,src,pmpi,bench,docs} repository
    git -C repository add .
    git -C repository -c user.name=test -c user.email=test@example.invalid commit -q -m test
}

needs_root() {
    unshare --mount true 2>/dev/null && return
    echo "skipped: installing needs root and mount namespaces"
    exit 77
}

case $1 in
install)
    needs pkg-config man readelf /usr/share/modules/init/bash
    cmake --install "$BUILD" --prefix first >output
    mv first moved
    check_tree "$PWD/moved"
    readelf -d moved/lib*/libhalfskip{,_pmpi}.so >output
    expect_lines 2 'soname: \[libhalfskip(_pmpi)?\.so\.0\]'
    man --warnings -l moved/share/man/man1/halfskip.1 2>output >manual
    expect_lines 0 .
    for setting in $("$BUILD/bin/halfskip" info | grep -o 'HALFSKIP_[A-Z_]*'); do
        if ! grep -q "$setting" manual || ! grep -q "$setting" "$SOURCE/docs/settings.md"; then
            fail "$setting is not documented"
        fi
    done
    set +u
    # shellcheck source=/dev/null
    . /usr/share/modules/init/bash
    module use moved/share/modulefiles
    module load halfskip
    read -r -a flags < <(pkg-config --cflags --libs halfskip_pmpi)
    "$MPICC" "$SOURCE/tests/programs/plain.c" "${flags[@]}" -o linked
    launch 2 ./linked
    expect_calls '.*' shared 3
    launch 2 "$PLAIN"
    expect_calls '.*' shared 3
    [[ $(command -v halfskip) == "$PWD/moved/bin/halfskip" ]] || fail "the module set no PATH"
    ;;
deb)
    needs dpkg-shlibdeps file
    cpack --config "$BUILD/CPackConfig.cmake" -B packages >output 2>&1 || fail cpack
    tar -tf packages/halfskip-*.tar.gz >output
    expect_lines 1 'bin/halfskip$'
    dpkg-deb --field packages/halfskip_*.deb Depends >output
    expect_lines 1 'libopenmpi|libmpich'
    dpkg-deb --extract packages/halfskip_*.deb unpacked
    check_tree "$PWD/unpacked/usr"
    needs mpicc.mpich mpif90.mpich /usr/lib/python3/dist-packages/mpi4py
    expect_lines 1 '^builds: mpich[3-9] openmpi[4-9];'
    expect_lines 1 '^host MPI: Open MPI'
    halfskip=$PWD/unpacked/usr/bin/halfskip
    "$halfskip" --mpi mpich info >output
    expect_lines 1 '^host MPI: MPICH'
    launch 2 "$halfskip" run /usr/bin/python3 "$SOURCE/tests/programs/collectives.py"
    expect_calls allreduce shared 1
    mpicc.mpich "$SOURCE/tests/programs/plain.c" -o on_mpich
    mpif90.mpich -DUSE_MPI -w "$SOURCE/tests/programs/bindings.F90" -o bindings
    MPIEXEC=mpiexec.mpich launch 2 "$halfskip" run ./on_mpich
    expect_calls '.*' shared 3
    MPIEXEC=mpiexec.mpich launch 2 "$halfskip" run ./bindings
    expect_calls '.*' shared 25
    MPIEXEC=mpiexec.mpich launch 2 "$halfskip" tune -o site.rules --seconds 1 -c barrier
    grep -q 'for MPICH' site.rules || fail "the tuner has not followed its launcher"
    needs_root
    # On overlays in a namespace of its own, so that the machine stays as it was.
    mkdir layers
    # shellcheck disable=SC2016
    unshare --mount bash -ec 'mount -t tmpfs layers layers
        for tree in /usr /var /etc; do
            mkdir -p "layers$tree"/{upper,work}
            mount -t overlay -o "lowerdir=$tree,upperdir=$PWD/layers$tree/upper,workdir=$PWD/layers$tree/work" overlay $tree
        done
        dpkg -i packages/halfskip_*.deb
        "$MPICC" "$SOURCE/tests/programs/plain.c" -o plain
        "$MPIEXEC" -n 2 /usr/bin/halfskip run --stats ./plain
        dpkg -r halfskip
        [[ ! -e /usr/bin/halfskip ]]' >output 2>&1 || fail "the installed package"
    expect_lines 1 'routed 3 of 3'
    ;;
fetch)
    make_repository
    run_consumers -DHALFSKIP_GIT="file://$PWD/repository" -DCMAKE_BUILD_TYPE=Debug
    ;;
clone)
    make_repository
    as_user=()
    if ((EUID == 0)); then
        as_user=(setpriv --reuid=65534 --regid=65534 --clear-groups)
        chown -R 65534:65534 .
    fi
    # shellcheck disable=SC2016
    HOME=$PWD "${as_user[@]}" bash -ec '((EUID != 0))
        git clone -q "file://$PWD/repository" clone
        cmake -S clone -B build -DMPI_C_COMPILER="$MPICC" -DHALFSKIP_BUILD_TESTS=OFF
        cmake --build build -j 2
        cmake --install build --prefix ~/halfskip
        "$MPICC" clone/bench/programs/example.c -o example
        rm -rf clone build
        "$MPIEXEC" -n 2 ~/halfskip/bin/halfskip run --stats ./example' >output 2>&1 || fail "a user's build"
    expect_lines 1 'routed [0-9]{4} of [0-9]{4} calls'
    ;;
*) fail "no way $1" ;;
esac
