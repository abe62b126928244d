#include "shm/segment.h"

#include "job/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static hs_segment_address own = {.descriptor = -1};

static uint64_t file_of(const struct stat *status)
{
    return status->st_dev * UINT64_C(0x9e3779b97f4a7c15) + status->st_ino;
}

static void create(void)
{
    hs_block_standard_descriptors();
    int descriptor = memfd_create("halfskip", MFD_CLOEXEC);
    hs_unblock_standard_descriptors();
    if (descriptor < 0)
        descriptor = hs_open("/dev/shm", O_TMPFILE | O_EXCL | O_RDWR);
    struct stat status;
    if (descriptor >= 0 && !fchmod(descriptor, 0600) && !fstat(descriptor, &status))
        own = (hs_segment_address){getpid(), descriptor, file_of(&status)};
    else if (descriptor >= 0)
        close(descriptor);
}

/* The program may have closed descriptors that it does not know, and reused their numbers. */
static bool is_open(void)
{
    struct stat status;
    return !fstat(own.descriptor, &status) && file_of(&status) == own.file;
}

/* Growing a file past this limit raises SIGXFSZ. */
static size_t file_size_limit(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_FSIZE, &limit) ? 0 : limit.rlim_cur;
}

bool hs_segment_allocate(size_t start, size_t bytes)
{
    int error = is_open() && start + bytes <= file_size_limit() ? EINTR : EBADF;
    for (int tries = 0; error == EINTR && tries < 100; tries++)
        error = posix_fallocate(own.descriptor, (off_t)start, (off_t)bytes);
    return !error;
}

void hs_segment_deallocate(size_t start, size_t bytes)
{
    if (is_open())
        fallocate(own.descriptor, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)start,
                  (off_t)bytes);
}

hs_segment_address hs_own_segment(void)
{
    if (own.descriptor < 0)
        create();
    return own;
}

int hs_own_descriptor(void)
{
    return is_open() ? own.descriptor : -1;
}

int hs_segment_open(const hs_segment_address *segment)
{
    char path[64];
    struct stat status;
    if (segment->file == own.file)
        return is_open() ? fcntl(own.descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1) : -1;
    snprintf(path, sizeof path, "/proc/%d/fd/%d", segment->process, segment->descriptor);
    /* In another PID namespace the path may lead to some unrelated file. */
    return stat(path, &status) || file_of(&status) != segment->file ? -1 : hs_open(path, O_RDWR);
}

/* Valgrind remembers which bytes this process wrote from undefined values, and does not see a peer
 * overwrite them. It does so by address, so reading through a second mapping avoids that. */
ptrdiff_t hs_segment_reading_offset(size_t bytes)
{
    static int mappings;
    if (!mappings) {
        const char *preloaded = getenv("LD_PRELOAD");
        mappings = preloaded && strstr(preloaded, "/vgpreload_") ? 2 : 1;
    }
    return (mappings - 1) * (ptrdiff_t)bytes;
}

static char *map(char *place, size_t bytes, int descriptor, size_t start)
{
    void *memory = mmap(place, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | (place ? MAP_FIXED : 0),
                        descriptor, (off_t)start);
    if (memory == MAP_FAILED)
        return NULL;
    madvise(memory, bytes, MADV_DONTDUMP); /* every rank's core would hold all mailboxes */
    return memory;
}

void *hs_segment_map(const hs_segment_address *segment, int descriptor, size_t start, size_t bytes)
{
    struct stat status;
    if (fstat(descriptor, &status) || file_of(&status) != segment->file)
        return NULL;
    size_t second = (size_t)hs_segment_reading_offset(bytes);
    char *memory = map(NULL, bytes + second, descriptor, start);
    if (memory && second && !map(memory + second, bytes, descriptor, start)) {
        hs_segment_unmap(memory, bytes);
        memory = NULL;
    }
    return memory;
}

void hs_segment_unmap(void *memory, size_t bytes)
{
    munmap(memory, bytes + (size_t)hs_segment_reading_offset(bytes));
}
