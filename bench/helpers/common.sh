# shellcheck shell=bash
# Sourced by the scripts that install, build and launch.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)

die() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# Prints the comment at the top of the calling script.
usage() {
    sed -n '2,/^[^#]/s/^# \?//p' "$0" | grep -v '^shellcheck'
}

# Installs those of these Debian packages that are missing, and says which.
install_packages() {
    local package missing=() as_root=()
    if ! command -v dpkg-query >/dev/null; then
        echo "Not a Debian system; assuming that the equivalents of these are there: $*" >&2
        return
    fi
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing with apt-get: ${missing[*]}" >&2
    if ((EUID != 0)); then
        as_root=(sudo)
        if ! command -v sudo >/dev/null || ! sudo true; then
            die "that needs root or sudo. Ask for: apt-get install ${missing[*]}"
        fi
    fi
    "${as_root[@]}" apt-get update -qq >&2 || echo "Trying with the package lists as they are." >&2
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || die "$* failed:"$'\n'"$output"
}

# build DIRECTORY [CMAKE OPTION]...
build() {
    echo "Building in $1" >&2
    quietly cmake -S "$root" -B "$root/$1" "${@:2}"
    quietly cmake --build "$root/$1" -j "$(nproc)" ${targets:+--target $targets}
}

# Installs only what is lacking, so that a cluster's own compiler and MPI are used if loaded.
build_default() {
    local packages=()
    command -v cc >/dev/null && [[ -e /usr/include/stdio.h ]] || packages+=(gcc libc6-dev)
    command -v make >/dev/null || packages+=(make)
    command -v cmake >/dev/null || packages+=(cmake)
    mpicc -E -include mpi.h -x c /dev/null >/dev/null 2>&1 && command -v mpirun >/dev/null ||
        packages+=(libopenmpi-dev openmpi-bin)
    install_packages "${packages[@]}" "$@"
    targets="halfskip halfskip_static halfskip_pmpi halfskip-command halfskip-bench halfskip-example halfskip-habits" \
        build build
}

export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe

# Without these the host page-faults on its large temporaries, which would flatter halfskip.
keep_freed_memory() {
    export MALLOC_MMAP_MAX_=0 MALLOC_TRIM_THRESHOLD_=4000000000
}

# Markdown tables, from the JSON of halfskip-bench.

# heading CELL...
heading() {
    printf '\n'
    printf '| %s ' "$@"
    printf '|\n'
    printf '|---%.0s' "$@"
    printf '|\n'
}

# rows LABEL FILTER FILE...: FILTER gives arrays of cells, with the functions of table.jq.
rows() {
    jq -r -s -L "$root/bench/helpers" --arg name "$1" \
        'include "table"; check | '"$2"' | "| " + ([$name | select(. != "")] + . | join(" | ")) + " |"' "${@:3}"
}

sequences=(halving doubling sqrt linear)

# skip_rows TESTBED: microseconds with each sequence, the least in bold, from skips-SEQUENCE.json.
skip_rows() {
    local results=("${sequences[@]/#/skips-}")
    # shellcheck disable=SC2016
    rows "$1" '.[0].ranks as $p | map(.results) | transpose[] | (map(.halfskip_us) | min | three) as $least |
        [$p, (.[0].bytes | size)] + map(.halfskip_us | three | if . == $least then "**\(.)**" else . end)' \
        "${results[@]/%/.json}"
}
