#!/bin/bash
# Fuzzes the parsers. usage: fuzz.sh [RUNS]
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

needs clang
OMPI_CC=clang MPICH_CC=clang "$MPICC" -g -O1 -D_GNU_SOURCE -fsanitize=fuzzer,address,undefined \
    -fno-sanitize-recover=all -I"$SOURCE/src" -I"$SOURCE/tests/support" "$SOURCE/tests/fuzz/parsers.c" \
    "$SOURCE"/src/{settings,text,schedule}/*.c "$SOURCE/src/learning/lessons_text.c" "$BUILD/lib/libhalfskip.a" -o parsers
mkdir corpus
cp "$SOURCE/tests/programs/version1.learnt" corpus
cp "$SOURCE/tests/programs/version1.rules" corpus
printf 'allreduce:bytes:4KiB-=halving,native' >corpus/algorithm
printf '11,6,3,2,1' >corpus/skips
./parsers -seed=1 -runs="${1:-100000}" -max_len=600 corpus >output 2>&1 || fail "the fuzzer found something"
tail -n 2 output
