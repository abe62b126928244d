#!/bin/bash
# Each rank in namespaces of its own, as under a rootless container runtime.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

if ! unshare -Urpfm --mount-proc true 2>/dev/null; then
    echo "skipped: cannot make namespaces"
    exit 77
fi
# Open MPI's own shared memory does not work in all of them. Debian's MPICH hangs there even stock.
export OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=lo
run=("$BUILD/bin/halfskip" run)
own_shm=(unshare -Urm sh -c 'mount -t tmpfs none /dev/shm && exec "$@"' sh)

touch started
sockets() {
    find /dev/shm -maxdepth 1 -name 'halfskip-*' -newer started | wc -l
}

for namespaces in -Ur -Urpf '-Urpfm --mount-proc'; do
    # shellcheck disable=SC2086
    launch 3 unshare $namespaces "${run[@]}" "$HAZARDS" pair_after_pair
    expect_calls '.*' native 0
    expect_calls allreduce shared 1100
done

# More descriptors than a socket holds at once.
launch 14 unshare -Ur "${run[@]}" "$PLAIN"
expect_calls '.*' shared 3
(($(sockets) == 0)) || fail "a socket has stayed in /dev/shm"

needs strace
launch 2 HALFSKIP_STATS=1 "${own_shm[@]}" strace -ff -qq -e trace=bind -o trace "${run[@]}" "$HAZARDS" no_shared_memory 2
expect_lines 1 'allreduce +native .* 100 .* ranks share neither /proc nor /dev/shm$'
tries=$(cat trace.* | grep -c /dev/shm/halfskip-)
((tries >= 2 && tries <= 8)) || fail "$tries sockets for 100 communicators"
