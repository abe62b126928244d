#include "settings/rules.h"

#define SMALLEST_SEGMENT ((size_t)64)
#define LARGEST_SEGMENT (1024 * HS_MIB)

static const char *const condition_names[HS_CONDITIONS] = {
    "bytes", "ranks", "hosts", "per_host", "surplus", "vacant", "mbits", "partials", "block"};

static bool matches_all(const hs_rule *rule)
{
    for (int i = 0; i < HS_CONDITIONS; i++)
        if (!hs_is_unbounded(rule->when[i]))
            return false;
    return rule->collective == HS_ANY;
}

hs_rule hs_rule_for_all(int algorithm)
{
    hs_rule rule = {.collective = HS_ANY, .algorithm = algorithm};
    for (int i = 0; i < HS_CONDITIONS; i++)
        rule.when[i].high = SIZE_MAX;
    return rule;
}

static bool scan_range(hs_scanner *s, hs_condition condition, hs_range *range)
{
    const char *name = condition_names[condition];
    if (!hs_is_unbounded(*range))
        return hs_scan_fail(s, "%s is given twice", name);
    bool has_low = hs_scan_size(s, &range->low);
    bool has_dash = hs_scan_character(s, '-');
    bool has_high = has_dash && hs_scan_size(s, &range->high);
    if (!has_low && !has_high)
        return hs_scan_expected(s, "a range of %s such as 4, 2-8, 4k- or -1m", name);
    if (!has_dash)
        range->high = range->low;
    return range->low <= range->high || hs_scan_fail(s, "the range of %s runs backwards", name);
}

static bool starts_with(hs_scanner ahead, const char *const *names, int count)
{
    return hs_scan_name(&ahead, names, count) >= 0;
}

static bool looks_at_size(const hs_rule *rule)
{
    return !hs_is_unbounded(rule->when[HS_BY_BYTES]) || !hs_is_unbounded(rule->when[HS_BY_BLOCK]);
}

static bool scan_conditions(hs_scanner *s, hs_rule *rule)
{
    if (!hs_scan_word(s, "all") && !starts_with(*s, condition_names, HS_CONDITIONS) &&
        !hs_scan_one_of(s, "all or a collective", hs_collective_names, HS_COLLECTIVES,
                        &rule->collective))
        return false;
    for (int condition = 0; !hs_scan_character(s, '=');)
        if (!hs_scan_one_of(s, "\"=\" or a condition", condition_names, HS_CONDITIONS,
                            &condition) ||
            !scan_range(s, (hs_condition)condition, &rule->when[condition]))
            return false;
    if (rule->collective != HS_ANY && hs_is_uneven((hs_collective)rule->collective) &&
        looks_at_size(rule))
        return hs_scan_fail(s,
                            "a rule for %s cannot depend on the size, since its ranks share none",
                            hs_collective_names[rule->collective]);
    return true;
}

bool hs_scan_segment(hs_scanner *s, size_t *segment)
{
    hs_scanner ahead = *s;
    size_t bytes = 0;
    if (!hs_scan_size(&ahead, &bytes) || bytes < SMALLEST_SEGMENT || bytes > LARGEST_SEGMENT)
        return hs_scan_expected(s, "a segment size from 64 to 1g");
    *s = ahead;
    *segment = bytes;
    return true;
}

static bool scan_algorithm(hs_scanner *s, hs_rule *rule)
{
    const char *names[HS_MAX_ALGORITHMS + 1] = {"auto"};
    for (size_t i = 0; i < hs_algorithm_count; i++)
        names[i + 1] = hs_algorithms[i]->name;
    int found = 0;
    if (!hs_scan_one_of(s, "an algorithm", names, (int)hs_algorithm_count + 1, &found))
        return false;
    rule->algorithm = found - 1;
    if (rule->algorithm != HS_AUTO && rule->collective != HS_ANY &&
        !hs_has(hs_algorithms[rule->algorithm], rule->collective))
        return hs_scan_fail(s, "%s has no %s", names[found], hs_collective_names[rule->collective]);
    if (hs_scan_word(s, "segment") && !hs_scan_segment(s, &rule->segment))
        return false;
    return hs_scan_end(s) || hs_scan_expected(s, "\"segment\" or the end of the rule");
}

static bool add_rule(hs_scanner *s, hs_rules *rules)
{
    hs_rule rule = hs_rule_for_all(HS_AUTO);
    bool has_left_side = memchr(s->next, '=', (size_t)(s->end - s->next)) ||
                         starts_with(*s, hs_collective_names, HS_COLLECTIVES);
    if ((has_left_side && !scan_conditions(s, &rule)) || !scan_algorithm(s, &rule))
        return false;
    if (rules->count == HS_MAX_RULES)
        return hs_scan_fail(s, "there are more than %d rules", HS_MAX_RULES);
    size_t place = rules->count++;
    for (; !matches_all(&rule) && place > 0 && matches_all(&rules->list[place - 1]); place--)
        rules->list[place] = rules->list[place - 1];
    rules->list[place] = rule;
    return true;
}

static bool scan_version(hs_scanner *s)
{
    hs_scanner start = *s;
    size_t version = 0;
    bool named = hs_scan_word(s, "version");
    hs_scan_character(s, '=');
    if (!named || !hs_scan_number(s, &version) || !hs_scan_end(s))
        return hs_scan_expected(&start, "\"version %d\" before the rules", HS_RULES_FORMAT);
    return version == HS_RULES_FORMAT ||
           hs_scan_fail(s, "this is format version %zu, and this release reads version %d", version,
                        HS_RULES_FORMAT);
}

static const char *first_of(const char *next, const char *end, const char *characters)
{
    while (next < end && !(*next && strchr(characters, *next)))
        next++;
    return next;
}

static bool parse(const char *next, const char *end, bool needs_version, hs_rules *rules,
                  hs_parse_error *error)
{
    rules->count = 0;
    for (error->line = 1; next < end;) {
        const char *stop = first_of(next, end, ",;#\r\n");
        hs_scanner s = {next, stop, error};
        if (!hs_scan_end(&s)) {
            if (needs_version ? !scan_version(&s) : !add_rule(&s, rules)) {
                rules->count = 0;
                return false;
            }
            needs_version = false;
        }
        if (stop < end && *stop == '#')
            stop = first_of(stop, end, "\r\n");
        if (stop == end)
            break;
        next = stop + 1;
        error->line += *stop == '\n' || (*stop == '\r' && (next == end || *next != '\n'));
    }
    return !needs_version || scan_version(&(hs_scanner){end, end, error});
}

bool hs_rules_parse(const char *text, hs_rules *rules, hs_parse_error *error)
{
    return parse(text, text + strlen(text), false, rules, error);
}

bool hs_rules_parse_file(const char *text, size_t length, hs_rules *rules, hs_parse_error *error)
{
    if (memchr(text, 0, length)) {
        rules->count = 0;
        *error = (hs_parse_error){0, "it is UTF-16 or not text; save it as UTF-8"};
        return false;
    }
    size_t mark = length >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    return parse(text + mark, text + length, true, rules, error);
}

void hs_rule_print(FILE *file, const hs_rule *rule)
{
    fputs(rule->collective == HS_ANY ? "all" : hs_collective_names[rule->collective], file);
    for (int i = 0; i < HS_CONDITIONS; i++) {
        hs_range range = rule->when[i];
        if (hs_is_unbounded(range))
            continue;
        bool single = range.low == range.high;
        fprintf(file, " %s %s%s%s", condition_names[i], hs_format_size(range.low).text,
                single ? "" : "-",
                single || range.high == SIZE_MAX ? "" : hs_format_size(range.high).text);
    }
    fprintf(file, " = %s",
            rule->algorithm == HS_AUTO ? "auto" : hs_algorithms[rule->algorithm]->name);
    if (rule->segment)
        fprintf(file, " segment %s", hs_format_size(rule->segment).text);
    fputc('\n', file);
}

static bool applies_but_for_bytes(const hs_rule *rule, hs_collective collective,
                                  const size_t facts[HS_CONDITIONS])
{
    for (int i = HS_BY_BYTES + 1; i < HS_BY_BLOCK; i++)
        if ((i != HS_BY_MBITS || facts[i]) &&
            (facts[i] < rule->when[i].low || facts[i] > rule->when[i].high))
            return false;
    return (rule->collective == HS_ANY || rule->collective == (int)collective) &&
           !(hs_is_uneven(collective) && looks_at_size(rule));
}

/* Empty if it runs backwards. */
static hs_range bytes_of(const hs_rule *rule, size_t ranks)
{
    hs_range bytes = rule->when[HS_BY_BYTES];
    hs_range block = rule->when[HS_BY_BLOCK];
    size_t most = SIZE_MAX / hs_max(ranks, 1) - 1;
    return (hs_range){hs_max(bytes.low, hs_min(block.low, most) * ranks),
                      block.high < most ? hs_min(bytes.high, (block.high + 1) * ranks - 1)
                                        : bytes.high};
}

const hs_rule *hs_rules_match(const hs_rules *rules, hs_collective collective,
                              const size_t facts[HS_CONDITIONS], hs_range *same)
{
    for (const hs_rule *rule = rules->list; rule < rules->list + rules->count; rule++) {
        if (!applies_but_for_bytes(rule, collective, facts))
            continue;
        hs_range bytes = bytes_of(rule, facts[HS_BY_RANKS]);
        if (facts[HS_BY_BYTES] < bytes.low) {
            same->high = hs_min(same->high, bytes.low - 1);
        } else if (facts[HS_BY_BYTES] > bytes.high) {
            same->low = hs_max(same->low, bytes.high + 1);
        } else {
            *same = (hs_range){hs_max(same->low, bytes.low), hs_min(same->high, bytes.high)};
            return rule;
        }
    }
    return NULL;
}
