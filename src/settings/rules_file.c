#include "settings/rules.h"

#include "job/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool refuse(hs_parse_error *error, const char *cause)
{
    error->line = 0;
    snprintf(error->cause, sizeof error->cause, "%s", cause);
    return false;
}

static bool read_and_parse(int descriptor, hs_rules *rules, hs_parse_error *error)
{
    struct stat status;
    if (fstat(descriptor, &status) || !S_ISREG(status.st_mode))
        return refuse(error, "it is not a regular file");
    size_t size = (size_t)status.st_size;
    if (size > HS_MAX_RULES_FILE_BYTES)
        return refuse(error, "it is larger than the limit of 1 MiB");
    char *text = malloc(size + 1);
    size_t length = 0;
    ssize_t got = text ? 1 : -1;
    while (length < size && got > 0) {
        got = TEMP_FAILURE_RETRY(read(descriptor, text + length, size - length));
        length += got > 0 ? (size_t)got : 0;
    }
    bool loaded =
        got < 0 ? refuse(error, strerror(errno)) : hs_rules_parse_file(text, length, rules, error);
    free(text);
    return loaded;
}

bool hs_rules_load(const char *path, hs_rules *rules, hs_parse_error *error)
{
    rules->count = 0;
    int descriptor = hs_open(path, O_RDONLY | O_NONBLOCK); /* a FIFO must not block */
    if (descriptor < 0)
        return refuse(error, strerror(errno));
    bool loaded = read_and_parse(descriptor, rules, error);
    close(descriptor);
    return loaded;
}
