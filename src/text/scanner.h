/* Reads the words and numbers of settings and rules, as people type them. No MPI here. */
#ifndef HS_SCANNER_H
#define HS_SCANNER_H

#include "common.h"

typedef struct {
    int line;
    char cause[384];
} hs_parse_error;

typedef struct {
    const char *next, *end;
    hs_parse_error *error;
} hs_scanner;

hs_scanner hs_scanner_of(const char *text, size_t length, hs_parse_error *error);

/* Each skips blanks first, and consumes nothing unless it succeeds. Words match in any case. */
bool hs_scan_end(hs_scanner *scanner);
bool hs_scan_character(hs_scanner *scanner, char character);
bool hs_scan_word(hs_scanner *scanner, const char *word);
bool hs_scan_number(hs_scanner *scanner, size_t *number);
bool hs_scan_size(hs_scanner *scanner, size_t *bytes); /* 512, 4k, 4 KiB, 1M, 2GB */

/* The index of the next word in `names`, or -1. */
int hs_scan_name(hs_scanner *scanner, const char *const *names, int count);

/* These three record the cause if they fail. The last needs text that ends with a null. */
bool hs_scan_switch(hs_scanner *scanner, bool *on); /* all of the text */
bool hs_scan_one_of(hs_scanner *scanner, const char *what, const char *const *names, int count,
                    int *index);
bool hs_scan_real(hs_scanner *scanner, double low, double high, double *number);

/* Both record the cause and return false. The second one adds what it found instead. */
bool hs_scan_fail(hs_scanner *scanner, const char *format, ...) HS_PRINTF(2, 3);
bool hs_scan_expected(hs_scanner *scanner, const char *format, ...) HS_PRINTF(2, 3);

typedef struct {
    char text[24];
} hs_size_text;

/* A size that hs_scan_size reads back exactly. */
hs_size_text hs_format_size(size_t bytes);

#endif
