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
    expect_calls '.*' shared 20
}

check_tree() {
    run_consumers -DCMAKE_PREFIX_PATH="$1"
    launch 2 "$1/bin/halfskip" run "$PLAIN"
    expect_calls '.*' shared 3
    "$1/bin/halfskip" info >output
    expect_lines 1 "^shim: $1/"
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
    ;;
fetch)
    needs git
    git init -q -b main repository
    cp -r "$SOURCE"/{CMakeLists.txt,LICENSE,README.md,include,src,pmpi,bench,docs} repository
    git -C repository add .
    git -C repository -c user.name=test -c user.email=test@example.invalid commit -q -m test
    run_consumers -DHALFSKIP_GIT="file://$PWD/repository"
    ;;
*) fail "no way $1" ;;
esac
