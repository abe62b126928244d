#include "text/scanner.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

hs_scanner hs_scanner_of(const char *text, size_t length, hs_parse_error *error)
{
    return (hs_scanner){text, text + length, error};
}

/* Not ctype.h, whose answers depend on the program's locale. */
static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static int lower(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static bool continues_word(char c)
{
    return is_digit(c) || c == '_' || (lower(c) >= 'a' && lower(c) <= 'z');
}

/* A colon counts as a blank, so that a rule can be written without quotes in a shell. */
static void skip_blanks(hs_scanner *s)
{
    for (;;) {
        if (s->next < s->end && *s->next && strchr(" \t\r\n:", *s->next))
            s->next++;
        else if (s->end - s->next >= 2 && memcmp(s->next, "\xc2\xa0", 2) == 0)
            s->next += 2; /* the no-break space of text pasted from a page */
        else
            return;
    }
}

bool hs_scan_end(hs_scanner *s)
{
    skip_blanks(s);
    return s->next == s->end;
}

bool hs_scan_character(hs_scanner *s, char character)
{
    if (hs_scan_end(s) || *s->next != character)
        return false;
    s->next++;
    return true;
}

bool hs_scan_word(hs_scanner *s, const char *word)
{
    skip_blanks(s);
    const char *next = s->next;
    for (; *word; word++, next++)
        if (next == s->end || lower(*next) != *word)
            return false;
    if (next < s->end && continues_word(*next))
        return false;
    s->next = next;
    return true;
}

bool hs_scan_number(hs_scanner *s, size_t *number)
{
    if (hs_scan_end(s) || !is_digit(*s->next))
        return false;
    size_t value = 0;
    const char *next = s->next;
    for (; next < s->end && is_digit(*next); next++)
        if (__builtin_mul_overflow(value, 10, &value) ||
            __builtin_add_overflow(value, (size_t)(*next - '0'), &value))
            return false;
    s->next = next;
    *number = value;
    return true;
}

static const char *const units[][3] = {
    {"b", "b", "b"}, {"k", "kb", "kib"}, {"m", "mb", "mib"}, {"g", "gb", "gib"}};

static size_t scan_unit(hs_scanner *s)
{
    for (size_t power = 0; power < HS_LENGTH(units); power++)
        for (size_t i = 0; i < HS_LENGTH(units[0]); i++)
            if (hs_scan_word(s, units[power][i]))
                return (size_t)1 << (10 * power);
    return 1;
}

bool hs_scan_size(hs_scanner *s, size_t *bytes)
{
    hs_scanner ahead = *s;
    size_t value = 0;
    if (!hs_scan_number(&ahead, &value) || __builtin_mul_overflow(value, scan_unit(&ahead), &value))
        return false;
    *s = ahead;
    *bytes = value;
    return true;
}

int hs_scan_name(hs_scanner *s, const char *const *names, int count)
{
    for (int i = 0; i < count; i++)
        if (hs_scan_word(s, names[i]))
            return i;
    return -1;
}

bool hs_scan_one_of(hs_scanner *s, const char *what, const char *const *names, int count,
                    int *index)
{
    *index = hs_scan_name(s, names, count);
    if (*index >= 0)
        return true;
    char list[192] = "";
    size_t used = 0;
    for (int i = 0; i < count && used < sizeof list; i++)
        used += (size_t)snprintf(list + used, sizeof list - used, i ? ", %s" : "%s", names[i]);
    return hs_scan_expected(s, "%s (%s)", what, list);
}

bool hs_scan_switch(hs_scanner *value, bool *on)
{
    static const char *const words[] = {"0", "1", "no", "yes", "off", "on", "false", "true"};
    for (size_t i = 0; i < HS_LENGTH(words); i++) {
        hs_scanner ahead = *value;
        if (hs_scan_word(&ahead, words[i]) && hs_scan_end(&ahead)) {
            *on = i % 2;
            return true;
        }
    }
    return hs_scan_expected(value, "0 or 1");
}

bool hs_scan_real(hs_scanner *s, double low, double high, double *number)
{
    char *end = NULL;
    double value = strtod(s->next, &end);
    if (end == s->next || !(value >= low && value <= high))
        return hs_scan_expected(s, "a number from %.10g to %.10g", low, high);
    s->next = end;
    *number = value;
    return true;
}

bool hs_scan_fail(hs_scanner *s, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    vsnprintf(s->error->cause, sizeof s->error->cause, format, values);
    va_end(values);
    return false;
}

bool hs_scan_expected(hs_scanner *s, const char *format, ...)
{
    char expected[288];
    va_list values;
    va_start(values, format);
    vsnprintf(expected, sizeof expected, format, values);
    va_end(values);
    if (hs_scan_end(s))
        return hs_scan_fail(s, "expected %s, but found nothing", expected);
    return hs_scan_fail(s, "expected %s, but found \"%.*s\"", expected,
                        (int)hs_min((size_t)(s->end - s->next), 40), s->next);
}

hs_size_text hs_format_size(size_t bytes)
{
    size_t power = 0;
    for (; bytes && bytes % 1024 == 0 && power + 1 < HS_LENGTH(units); power++)
        bytes /= 1024;
    hs_size_text size;
    snprintf(size.text, sizeof size.text, "%zu%s", bytes, power ? units[power][0] : "");
    return size;
}
