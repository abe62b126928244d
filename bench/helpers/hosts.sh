# shellcheck shell=bash
# Sourced by the scripts for the MPIs that Debian lacks, which micromamba installs in build/hosts.
# shellcheck source=bench/helpers/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

declare -A host_packages=([openmpi5]=openmpi=5 [mpich5]=mpich=5 [standard-abi]=mpich=5
    [mvapich]=mvapich [intel]=impi_rt)

# prepare_for HOST...
prepare_for() {
    local host
    (($#)) || set -- ''
    for host in "$@"; do
        [[ -n $host && -n ${host_packages[$host]:-} ]] || { usage >&2; exit 2; }
    done
    command -v micromamba >/dev/null || die "needs micromamba"
    install_packages gcc g++ libc6-dev make cmake jq procps
}

# install_host NAME PACKAGE: with the compilers that its Fortran modules need.
install_host() {
    [[ -x $root/build/hosts/$1/bin/mpiexec ]] ||
        quietly micromamba create -y -p "$root/build/hosts/$1" -c conda-forge "$2" \
            gcc_impl_linux-64 gxx_impl_linux-64 gfortran_impl_linux-64
}

# Intel's package has no header or compiler wrapper, but it has the ABI of MPICH 3.
lend_to_intel() {
    install_host mpich3 mpich=3
    cp "$root"/build/hosts/mpich3/include/mpi{,o}.h "$1/include"
    sed "s|/hosts/mpich3|/hosts/intel|g" "$root/build/hosts/mpich3/bin/mpicc" >"$1/bin/mpicc"
    chmod +x "$1/bin/mpicc"
    export I_MPI_ROOT=$1 I_MPI_FABRICS=shm
}

# build_for HOST: in build/hosts/HOST/build. Leaves that MPI first on the path.
build_for() {
    local prefix=$root/build/hosts/$1 mpicc=mpicc
    install_host "$1" "${host_packages[$1]}"
    [[ $1 != intel ]] || lend_to_intel "$prefix"
    [[ $1 != standard-abi ]] || mpicc=mpicc_abi
    export PATH=$prefix/bin:$PATH
    build "build/hosts/$1/build" -DHALFSKIP_WERROR=ON -DMPI_C_COMPILER="$prefix/bin/$mpicc" \
        -DMPIEXEC_EXECUTABLE="$prefix/bin/mpiexec" -DCMAKE_C_COMPILER="$prefix/bin/x86_64-conda-linux-gnu-gcc"
}
