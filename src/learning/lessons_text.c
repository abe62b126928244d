#include "learning/lessons_text.h"

#include <inttypes.h>

#define MOST_NS (UINT64_C(1) << 60)

const char *const hs_condition_keys[HS_CONDITION_LINES] = {"mpi", "settings", "halfskip",
                                                           "machine"};
static const char *const speeds[HS_SPEEDS] = {"untimed", "faster", "slower", "level"};
static const char *const orders[] = {"default", "ranges", "tree", "other"};
#define OTHER_BITS ((int)HS_LENGTH(orders) - 1)

static void print_lesson(FILE *file, const hs_lesson *l)
{
    const hs_proposal *t = &l->trial;
    fprintf(file, "%s", hs_collective_names[t->of.collective]);
    if (t->of.scalar)
        fprintf(file, " %s %s", hs_operator_names[t->of.op], hs_scalar_names[t->of.scalar]);
    else
        fprintf(file, " from %" PRIu32, t->of.least_bytes);
    fprintf(file,
            " bytes %" PRIu32 " ranks %" PRIu32 " hosts %" PRIu32 " placement %" PRIu64
            " communicator %" PRIu32 " calls %" PRIu64 " ns %" PRIu64 " order %s = %s",
            t->bytes, l->on.ranks, l->on.hosts, l->on.placement, l->communicator, l->calls, l->ns,
            orders[l->has_other_bits ? OTHER_BITS : (int)t->search], speeds[t->timing.speed]);
    if (t->timing.speed)
        fprintf(file, " %s %" PRIu64 " host %" PRIu64, hs_algorithms[t->timing.algorithm]->name,
                t->timing.own_ns, t->timing.host_ns);
    fputc('\n', file);
}

void hs_learnt_print(FILE *file, const hs_conditions *conditions, const hs_lessons *lessons)
{
    fprintf(file,
            "# What `halfskip run --learn` has found. It changes speed only; delete it at will.\n"
            "halfskip learnt %d\n\n",
            HS_LESSONS_FORMAT);
    for (int i = 0; i < HS_CONDITION_LINES; i++)
        fprintf(file, "%s %s\n", hs_condition_keys[i], conditions->text[i]);
    for (size_t i = 0; i < lessons->count; i++)
        print_lesson(file, &lessons->list[i]);
}

/* `key` may be null. */
static bool scan_field(hs_scanner *s, const char *key, size_t most, size_t *value)
{
    if (key && !hs_scan_word(s, key))
        return hs_scan_expected(s, "\"%s\"", key);
    hs_scanner ahead = *s;
    if (!hs_scan_number(&ahead, value) || *value > most)
        return hs_scan_expected(s, "a number up to %zu", most);
    *s = ahead;
    return true;
}

static bool scan_class(hs_scanner *s, hs_proposal *t)
{
    int collective = 0;
    int op = 0;
    int scalar = -1;
    size_t least = 0;
    size_t bytes = 0;
    if (!hs_scan_one_of(s, "a collective", hs_collective_names, HS_COLLECTIVES, &collective))
        return false;
    bool reduces = hs_is_reduction((hs_collective)collective);
    if (reduces ? !hs_scan_one_of(s, "an operator", hs_operator_names, HS_STAND_IN + 1, &op) ||
                      !hs_scan_one_of(s, "a type", hs_scalar_names + 1, HS_SCALARS - 1, &scalar)
                : !scan_field(s, "from", HS_LARGEST_TRIAL, &least))
        return false;
    if (!scan_field(s, "bytes", HS_LARGEST_TRIAL, &bytes))
        return false;
    t->bytes = (uint32_t)bytes;
    t->of = (hs_class){(uint32_t)(reduces ? bytes : least), (uint8_t)collective,
                       (uint8_t)(scalar + 1), (uint8_t)op, true};
    return true;
}

static bool scan_timing(hs_scanner *s, hs_timing *timing)
{
    int speed = 0;
    size_t own = 0;
    size_t host = 0;
    if (!hs_scan_character(s, '='))
        return hs_scan_expected(s, "\"=\"");
    if (!hs_scan_one_of(s, "a speed", speeds, HS_SPEEDS, &speed) || !speed)
        return speed == 0;
    uint32_t row = 1;
    while (row < hs_algorithm_count && !hs_scan_word(s, hs_algorithms[row]->name))
        row++;
    if (row == hs_algorithm_count)
        return hs_scan_expected(s, "an algorithm");
    if (!scan_field(s, NULL, MOST_NS, &own) || !scan_field(s, "host", MOST_NS, &host))
        return false;
    *timing = (hs_timing){(uint32_t)speed, row, own, host};
    return true;
}

static bool scan_lesson(hs_scanner *s, hs_lesson *l)
{
    static const struct {
        const char *key;
        size_t most;
    } fields[] = {{"ranks", INT32_MAX},         {"hosts", INT32_MAX}, {"placement", SIZE_MAX},
                  {"communicator", UINT32_MAX}, {"calls", MOST_NS},   {"ns", MOST_NS}};
    size_t values[HS_LENGTH(fields)];
    int order = 0;
    if (!scan_class(s, &l->trial))
        return false;
    for (size_t i = 0; i < HS_LENGTH(fields); i++)
        if (!scan_field(s, fields[i].key, fields[i].most, &values[i]))
            return false;
    l->on = (hs_spread){(uint32_t)values[0], (uint32_t)values[1], values[2]};
    l->communicator = (uint32_t)values[3];
    l->calls = values[4];
    l->ns = values[5];
    if (!hs_scan_word(s, "order"))
        return hs_scan_expected(s, "\"order\"");
    if (!hs_scan_one_of(s, "an order", orders, (int)HS_LENGTH(orders), &order) ||
        !scan_timing(s, &l->trial.timing))
        return false;
    l->has_other_bits = order == OTHER_BITS;
    l->trial.search = l->has_other_bits ? HS_SEEKS_ANY_TREE : (uint32_t)order;
    return hs_scan_end(s) || hs_scan_expected(s, "the end of the line");
}

/* The next line that is not empty without its comment. */
static bool next_line(hs_scanner *rest, hs_scanner *line)
{
    while (rest->next < rest->end) {
        const char *end = rest->next;
        while (end < rest->end && *end != '\n' && *end != '\r')
            end++;
        const char *comment = memchr(rest->next, '#', (size_t)(end - rest->next));
        *line = (hs_scanner){rest->next, comment ? comment : end, rest->error};
        rest->next = end + (end < rest->end) + (rest->end - end > 1 && !memcmp(end, "\r\n", 2));
        rest->error->line++;
        while (line->end > line->next && (line->end[-1] == ' ' || line->end[-1] == '\t'))
            line->end--;
        if (!hs_scan_end(line))
            return true;
    }
    *line = *rest;
    return false;
}

/* `line` is the first of them, and becomes the last. */
static bool scan_conditions(hs_scanner *rest, hs_scanner *line, hs_conditions *conditions)
{
    for (int i = 0; i < HS_CONDITION_LINES; i++) {
        if (i > 0)
            next_line(rest, line);
        if (!hs_scan_word(line, hs_condition_keys[i]))
            return hs_scan_expected(line, "\"%s\"", hs_condition_keys[i]);
        hs_scan_end(line);
        snprintf(conditions->text[i], sizeof conditions->text[i], "%.*s",
                 (int)(line->end - line->next), line->next);
    }
    return true;
}

static int first_difference(const hs_conditions *a, const hs_conditions *b)
{
    int i = 0;
    while (i < HS_CONDITION_LINES && strcmp(a->text[i], b->text[i]) == 0)
        i++;
    return i;
}

static bool scan_version(hs_scanner *rest)
{
    hs_scanner line;
    size_t version = HS_LESSONS_FORMAT;
    if (rest->next == rest->end)
        return true;
    if (memchr(rest->next, 0, (size_t)(rest->end - rest->next)))
        return hs_scan_fail(rest, "it is not text");
    if (rest->end - rest->next >= 3 && memcmp(rest->next, "\xef\xbb\xbf", 3) == 0)
        rest->next += 3;
    next_line(rest, &line);
    if (!hs_scan_word(&line, "halfskip") || !hs_scan_word(&line, "learnt") ||
        !hs_scan_number(&line, &version) || !hs_scan_end(&line))
        return hs_scan_fail(rest, "it does not start with \"halfskip learnt %d\"",
                            HS_LESSONS_FORMAT);
    return version == HS_LESSONS_FORMAT ||
           hs_scan_fail(rest, "it has format %zu, and this release reads only %d", version,
                        HS_LESSONS_FORMAT);
}

static bool starts_section(hs_scanner line)
{
    return hs_scan_word(&line, hs_condition_keys[0]);
}

bool hs_learnt_parse(const char *text, size_t length, const hs_conditions *conditions,
                     hs_learnt *learnt, FILE *others, hs_parse_error *error)
{
    hs_scanner rest = hs_scanner_of(text, length, error);
    hs_scanner line;
    error->line = 0;
    learnt->lessons.count = 0;
    learnt->first_difference = -1;
    if (!scan_version(&rest))
        return false;
    for (bool goes_on = next_line(&rest, &line); goes_on;) {
        const char *start = line.next;
        hs_conditions found;
        if (!scan_conditions(&rest, &line, &found))
            return false;
        int difference = first_difference(&found, conditions);
        bool applies = difference == HS_CONDITION_LINES;
        const char *end = line.end;
        /* Another release may know other collectives, so only our own lessons are read. */
        while ((goes_on = next_line(&rest, &line)) && !starts_section(line)) {
            hs_lesson lesson = {0};
            end = line.end;
            if (applies && !scan_lesson(&line, &lesson))
                return false;
            if (applies)
                hs_lessons_add(&learnt->lessons, &lesson);
        }
        if (!applies && difference > learnt->first_difference) {
            learnt->first_difference = difference;
            learnt->of_other = found;
        }
        if (!applies && others &&
            ftell(others) + (end - start) + 2 <= (long)HS_MAX_LEARNT_FILE_BYTES)
            fprintf(others, "\n%.*s\n", (int)(end - start), start);
    }
    return true;
}
