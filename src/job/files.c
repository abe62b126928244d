#include "job/files.h"

#include "clock.h"
#include "job/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define MOST_LINKS 40

const char *hs_file_error(void)
{
    return errno == EINVAL ? "not a regular file" : strerror(errno);
}

static char *read_all(int descriptor, size_t size, size_t *length)
{
    char *text = malloc(size + 1);
    ssize_t got = text ? 1 : -1;
    while (*length < size && got > 0) {
        got = TEMP_FAILURE_RETRY(read(descriptor, text + *length, size - *length));
        *length += got > 0 ? (size_t)got : 0;
    }
    if (got >= 0)
        return text;
    free(text);
    return NULL;
}

char *hs_read_file(const char *path, size_t most_bytes, size_t *length, hs_parse_error *error)
{
    struct stat status;
    char *text = NULL;
    *length = 0;
    *error = (hs_parse_error){0};
    int descriptor = hs_open(path, O_RDONLY | O_NONBLOCK); /* a FIFO must not block */
    if (descriptor >= 0 && (fstat(descriptor, &status) || !S_ISREG(status.st_mode)))
        snprintf(error->cause, sizeof error->cause, "it is not a regular file");
    else if (descriptor >= 0 && (size_t)status.st_size > most_bytes)
        snprintf(error->cause, sizeof error->cause, "it is larger than the limit of %zu MiB",
                 most_bytes / HS_MIB);
    else if (descriptor < 0 || !(text = read_all(descriptor, (size_t)status.st_size, length)))
        snprintf(error->cause, sizeof error->cause, "%s", strerror(errno));
    if (descriptor >= 0) {
        close(descriptor);
        errno = 0;
    }
    return text;
}

/* Beside its destination, so that renaming it is atomic. */
static FILE *open_temporary(hs_replacement *r)
{
    struct stat existing;
    bool exists = stat(r->path, &existing) == 0;
    if (exists && !S_ISREG(existing.st_mode)) {
        errno = S_ISDIR(existing.st_mode) ? EISDIR : EINVAL;
        return NULL;
    }
    if (exists && access(r->path, W_OK))
        return NULL;
    if (asprintf(&r->temporary, "%s.%d-%" PRIx64, r->path, getpid(), hs_ticks()) < 0) {
        r->temporary = NULL;
        return NULL;
    }
    hs_block_standard_descriptors();
    FILE *file = fopen(r->temporary, "wxe");
    hs_unblock_standard_descriptors();
    if (file && exists)
        fchmod(fileno(file), existing.st_mode & 0777);
    return file;
}

/* For the caller to free. Unlike realpath, this also follows a link to a file that is yet to be
 * made. */
static char *follow_links(const char *start)
{
    char *path = strdup(start);
    char *target = malloc(PATH_MAX);
    for (int i = 0; path && target && i < MOST_LINKS; i++) {
        int length = (int)readlink(path, target, PATH_MAX);
        if (length <= 0)
            break;
        const char *slash = strrchr(path, '/');
        int kept = slash && *target != '/' ? (int)(slash + 1 - path) : 0;
        char *link = path;
        if (asprintf(&path, "%.*s%.*s", kept, link, length, target) < 0)
            path = NULL;
        free(link);
    }
    free(target);
    return path;
}

FILE *hs_replacement_open(hs_replacement *r, const char *path)
{
    struct rlimit limit;
    *r = (hs_replacement){.path = follow_links(path)};
    if (!getrlimit(RLIMIT_FSIZE, &limit) && limit.rlim_cur < HS_MIB) /* passing it would kill */
        errno = EFBIG;
    else if (r->path)
        r->file = open_temporary(r);
    if (!r->file) {
        free(r->path);
        free(r->temporary);
    }
    return r->file;
}

bool hs_replacement_close(hs_replacement *r, bool replace)
{
    replace = replace && fflush(r->file) == 0 && !ferror(r->file) && fsync(fileno(r->file)) == 0;
    replace = fclose(r->file) == 0 && replace && rename(r->temporary, r->path) == 0;
    int cause = errno;
    if (!replace)
        unlink(r->temporary);
    free(r->path);
    free(r->temporary);
    errno = cause;
    return replace;
}
