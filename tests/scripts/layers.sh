#!/bin/bash
# Includes point only downwards, and no two object files need each other.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

# From the bottom up, as in docs/architecture.md.
folders=(text kernels schedule job data messages shm comm call local circulant algorithms settings report
    trials learning selection dispatch command)

# upward_includes DIRECTORY
upward_includes() {
    local allowed='' folder
    for folder in "${folders[@]}"; do
        allowed+="|$folder"
        grep -rHE '^#include "(.*/|bench\.h)' "$1/$folder" | grep -vE "#include \"(${allowed#|})/" || true
    done
}

for directory in "$SOURCE"/src/*/; do
    [[ " ${folders[*]} packaging " == *" $(basename "$directory") "* ]] || fail "$directory is in no layer"
done
upward_includes "$SOURCE/src" >output
expect_lines 0 .
cp -r "$SOURCE/src" spoilt
echo '#include "dispatch/context.h"' >>spoilt/comm/comm.c
upward_includes spoilt >output
expect_lines 1 comm/comm.c

needs nm tsort
# Only those of today's sources: a build directory keeps the objects of files that have moved.
jq -r '.[] | select(.file | test("/(src|pmpi)/.*c$")) | .directory + "/" + (.command | capture(" -o (?<o>[^ ]+)").o)' \
    "$BUILD/compile_commands.json" | xargs -d '\n' nm -A -g -P >symbols
awk '$3 == "U" {user[++n] = $1; used[n] = $2} $3 ~ /[TDBR]/ {home[$2] = $1}
    END {for (i in user) if (used[i] in home) print user[i], home[used[i]]}' symbols | tsort >output 2>&1 ||
    fail "files that need each other: $(grep ^tsort output)"
(($(wc -l <output) > 50)) || fail "too few files were looked at"
