#!/bin/bash
# The kernels and the copy loop, cross-compiled and run under qemu-user.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

needs aarch64-linux-gnu-gcc qemu-aarch64
aarch64-linux-gnu-gcc -std=c11 -D_GNU_SOURCE -O3 -static -Wall -Wextra -Wconversion -Werror -fopenmp-simd \
    -ffp-contract=off -I"$SOURCE/src" -I"$SOURCE/tests/support" "$SOURCE"/src/kernels/*.c \
    "$SOURCE/tests/unit/kernels.c" "$SOURCE/tests/support/reference.c" -o kernels
qemu-aarch64 ./kernels >output || fail "wrong results"
aarch64-linux-gnu-objdump -d --disassemble=sum_double kernels >output
grep -qE 'fadd\s+v[0-9]+\.2d' output || fail "the sum of doubles is not vectorised"
