/* The text of a learnt file: a version, and then sections that each start with their conditions.
 * docs/trials.md has the format. No MPI here. */
#ifndef HS_LESSONS_TEXT_H
#define HS_LESSONS_TEXT_H

#include "learning/lessons.h"
#include "text/scanner.h"

#include <stdio.h>

#define HS_LESSONS_FORMAT 1
#define HS_MAX_LEARNT_FILE_BYTES HS_MIB

enum { HS_UNDER_MPI, HS_UNDER_SETTINGS, HS_UNDER_HALFSKIP, HS_UNDER_MACHINE, HS_CONDITION_LINES };
extern const char *const hs_condition_keys[HS_CONDITION_LINES];

/* Printable ASCII, with no # and no blank at either end. */
typedef struct {
    char text[HS_CONDITION_LINES][320];
} hs_conditions;

typedef struct {
    hs_lessons lessons;     /* under the conditions asked for */
    int first_difference;   /* from the closest other section, or -1 if there is none */
    hs_conditions of_other; /* that one's */
} hs_learnt;

/* Copies the sections made under other conditions to `others`, unless that is null. */
bool hs_learnt_parse(const char *text, size_t length, const hs_conditions *conditions,
                     hs_learnt *learnt, FILE *others, hs_parse_error *error);

/* The start of a file, with its first section. */
void hs_learnt_print(FILE *file, const hs_conditions *conditions, const hs_lessons *lessons);

#endif
