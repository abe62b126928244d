#include "settings/message.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define LONGEST_LIBRARY_VERSION 16384 /* of any host, not only the one that we were built for */

void hs_say(const char *format, ...)
{
    char line[1024];
    va_list values;
    va_start(values, format);
    vsnprintf(line, sizeof line, format, values);
    va_end(values);
    for (char *c = line; *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f)
            *c = '?';
    fprintf(stderr, "halfskip: %s\n", line);
}

hs_host_text hs_host_name(int (*get_library_version)(char *version, int *length))
{
    char version[LONGEST_LIBRARY_VERSION] = "";
    int length = 0;
    get_library_version(version, &length);
    hs_host_text name = {""};
    size_t used = 0;
    for (const char *c = version; *c && *c != ',' && *c != '\n' && used + 1 < sizeof name.text; c++)
        if (!strchr(" \t", *c) || (used > 0 && name.text[used - 1] != ' '))
            name.text[used++] = (char)(*c == '\t' ? ' ' : *c);
    return name;
}
