#include "text/message.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PREFIX "halfskip: "
#define LONGEST_LIBRARY_VERSION 16384 /* of any host, not only the one that we were built for */

void hs_say(const char *format, ...)
{
    /* Not on the stack, of which a thread may have little, nor through fprintf, which takes 8 KiB.
     */
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static char line[1024 + sizeof PREFIX] = PREFIX;
    pthread_mutex_lock(&lock);
    va_list values;
    va_start(values, format);
    vsnprintf(line + strlen(PREFIX), sizeof line - sizeof PREFIX, format, values);
    va_end(values);
    size_t length = 0;
    for (; line[length]; length++)
        if ((unsigned char)line[length] < ' ' || line[length] == 0x7f)
            line[length] = '?';
    line[length++] = '\n';
    fwrite(line, 1, length, stderr);
    pthread_mutex_unlock(&lock);
}

char *hs_host_version(int (*get_library_version)(char *version, int *length))
{
    char *version = calloc(LONGEST_LIBRARY_VERSION, 1);
    if (version)
        get_library_version(version, &(int){0});
    return version;
}

hs_host_text hs_host_name(int (*get_library_version)(char *version, int *length))
{
    char *version = hs_host_version(get_library_version);
    if (!version)
        return (hs_host_text){"an unknown MPI"};
    hs_host_text name = {""};
    size_t used = 0;
    for (const char *c = version; *c && *c != ',' && *c != '\n' && used + 1 < sizeof name.text; c++)
        if (!strchr(" \t", *c) || (used > 0 && name.text[used - 1] != ' '))
            name.text[used++] = (char)(*c == '\t' ? ' ' : *c);
    free(version);
    return name;
}
