/* Reads a user's file whole, and replaces one atomically. */
#ifndef HS_FILES_H
#define HS_FILES_H

#include "text/scanner.h"

#include <stdio.h>

/* For the caller to free. If it is null, `error` has the cause, and errno is ENOENT only for a
 * missing file. */
char *hs_read_file(const char *path, size_t most_bytes, size_t *length, hs_parse_error *error);

typedef struct {
    FILE *file;
    char *path, *temporary;
} hs_replacement;

/* An existing file keeps its permissions, and a symbolic link stays one. Null with errno. */
FILE *hs_replacement_open(hs_replacement *replacement, const char *path);

/* Leaves the old file as it was, unless it is told to `replace` it and returns true. */
bool hs_replacement_close(hs_replacement *replacement, bool replace);

/* Why one of those two has just failed. */
const char *hs_file_error(void);

#endif
