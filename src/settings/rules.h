/* The one grammar of HALFSKIP_ALGORITHM, rules files and the built-in defaults:
 *
 *     [collective] [condition range]... = algorithm [segment size]
 *
 * Commas, semicolons and line ends separate rules, and # starts a comment. The first rule that
 * matches applies, except that one without collective and conditions comes last. */
#ifndef HS_RULES_H
#define HS_RULES_H

#include "algorithms/algorithm.h"
#include "text/scanner.h"

#include <stdio.h>

#define HS_MAX_RULES 256
#define HS_RULES_FORMAT 1
#define HS_MAX_RULES_FILE_BYTES HS_MIB
#define HS_ANY (-1)  /* collective */
#define HS_AUTO (-1) /* algorithm: ask the next set of rules */

typedef enum {
    HS_BY_BYTES,
    HS_BY_RANKS,
    HS_BY_HOSTS,
    HS_BY_PER_HOST,
    HS_BY_SURPLUS, /* the ranks beyond the largest power of two */

    HS_BY_VACANT, /* the ranks that hosts lack for all to have as many */
    HS_BY_MBITS,
    HS_BY_PARTIALS, /* the most partial results in a message of twolevel's small reductions */
    HS_BY_BLOCK,    /* the bytes for each rank, rounded down */
    HS_CONDITIONS
} hs_condition;

/* Without pointers or padding, so that ranks can hash and exchange rules as bytes. */
typedef struct {
    int collective;
    int algorithm;  /* its row in the table */
    size_t segment; /* 0 for the setting's */
    hs_range when[HS_CONDITIONS];
} hs_rule;

typedef struct {
    size_t count;
    hs_rule list[HS_MAX_RULES];
} hs_rules;

/* All three leave no rules if they fail. A file starts with its format version; the line of an
 * error is 0 if the file as a whole is at fault. */
bool hs_rules_parse(const char *text, hs_rules *rules, hs_parse_error *error);
bool hs_rules_parse_file(const char *text, size_t length, hs_rules *rules, hs_parse_error *error);
bool hs_rules_load(const char *path, hs_rules *rules, hs_parse_error *error);

bool hs_scan_segment(hs_scanner *scanner, size_t *segment);

static inline bool hs_is_unbounded(hs_range range)
{
    return range.low == 0 && range.high == SIZE_MAX;
}

static inline bool hs_rules_name_algorithm(const hs_rules *rules)
{
    for (size_t i = 0; i < rules->count; i++)
        if (rules->list[i].algorithm != HS_AUTO)
            return true;
    return false;
}

/* A rule that matches every call. */
hs_rule hs_rule_for_all(int algorithm);
void hs_rule_print(FILE *file, const hs_rule *rule);

/* The rule for a call with these facts, or null. Narrows `same` to the bytes for which the answer
 * stays the same. While the fact for mbits is 0, every range of mbits matches. */
const hs_rule *hs_rules_match(const hs_rules *rules, hs_collective collective,
                              const size_t facts[HS_CONDITIONS], hs_range *same);

#endif
