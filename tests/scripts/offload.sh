#!/bin/bash
# A host that may use hardware for collectives keeps the shapes that were not measured.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

# Of the two sizes, only the second was measured on 9 ranks.
# routes ALGORITHM CAUTION [VARIABLE=VALUE]...
routes() {
    launch 9 "${@:3}" "$BUILD/bin/halfskip-bench" --json -c reduce_scatter_block -s 72,9k --seconds 0 --pairs 1 --warm-ups 1
    [[ $(jq -r '[.results[].algorithm] | join(" ")' output) == "$1 shared" ]] || fail "${*:3}"
    env "${@:3}" "$BUILD/bin/halfskip" info >output
    expect_lines $((${#2} > 0)) "$2 may use hardware"
}

mock=LD_PRELOAD=$BUILD/tests/libyield.so:$BUILD/tests/libvendor_host.so
routes shared '' "$mock" 'MOCK_VERSION=MPICH Version: 4.3.0'
routes native "vendor's MPI" "$mock" 'MOCK_VERSION=Intel(R) MPI Library 2021.14'
routes native "vendor's MPI" "$mock" 'MOCK_VERSION=Open MPI v4.1.6, package: IBM Spectrum MPI'
if is_open_mpi; then
    routes native UCC OMPI_MCA_coll_ucc_enable=1
    routes native hcoll OMPI_MCA_coll_hcoll_enable=1
    routes shared '' OMPI_MCA_coll_hcoll_enable=0
fi
