#!/bin/bash
# HALFSKIP_RULES_FILE.
# shellcheck source=tests/scripts/common.sh
. "$SOURCE/tests/scripts/common.sh"

expect_version1_rules() {
    expect_calls allreduce pipelined 1
    expect_calls reduce_scatter halving 1
    expect_calls reduce_scatter_block shared 1
    expect_lines 0 .
}

cp "$SOURCE/tests/programs/version1.rules" site.rules
preloaded 3 HALFSKIP_RULES_FILE=site.rules "$PLAIN"
expect_version1_rules

mkdir elsewhere
preloaded 3 HALFSKIP_RULES_FILE=site.rules "$BEYOND_RANK_0" --chdir=elsewhere "$PLAIN"
expect_version1_rules

preloaded 2 HALFSKIP_RULES_FILE=site.rules HALFSKIP_ALGORITHM=allreduce=halving "$PLAIN"
expect_calls 'allreduce|reduce_scatter' halving 2

sed 's/= halving/= halfing/' site.rules >typo.rules
truncate -s 10G large.rules
mkfifo pipe.rules
while read -r file message; do
    preloaded 2 HALFSKIP_RULES_FILE="$file" "$PLAIN"
    expect_lines 1 .
    expect_lines 1 "$file$message"
    expect_calls '.*' shared 3
done <<'END'
typo.rules :5: expected an algorithm.*halfing
large.rules : .*limit of 1 MiB
pipe.rules : .*not a regular file
absent.rules : No such file
END
