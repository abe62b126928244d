/* Lines on stderr. */
#ifndef HS_MESSAGE_H
#define HS_MESSAGE_H

#include "common.h"

/* One line in one write, so that ranks do not interleave. Control characters, which could come
 * from a user's text, appear as "?". */
void hs_say(const char *format, ...) HS_PRINTF(1, 2);

typedef struct {
    char text[96];
} hs_host_text;

/* All that an MPI library says of itself, for the caller to free. Null without memory. */
char *hs_host_version(int (*get_library_version)(char *version, int *length));

/* Its name and version alone. */
hs_host_text hs_host_name(int (*get_library_version)(char *version, int *length));

#endif
