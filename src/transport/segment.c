#include "transport/segment.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

/* Growing a file past this limit raises SIGXFSZ. */
static size_t file_size_limit(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_FSIZE, &limit) ? 0 : limit.rlim_cur;
}

hs_ticket hs_segment_create(size_t unit, size_t most_bytes)
{
    size_t bytes = hs_min(most_bytes, file_size_limit()) / unit * unit;
    int descriptor = memfd_create("halfskip", MFD_CLOEXEC);
    if (descriptor < 0)
        descriptor = open("/dev/shm", O_TMPFILE | O_EXCL | O_RDWR | O_CLOEXEC, 0600);
    if (descriptor < 0)
        return (hs_ticket){.descriptor = -1};
    struct stat status;
    if (bytes == 0 || fchmod(descriptor, 0600) || ftruncate(descriptor, (off_t)bytes) ||
        fstat(descriptor, &status)) {
        close(descriptor);
        return (hs_ticket){.descriptor = -1};
    }
    return (hs_ticket){getpid(), descriptor, status.st_dev, status.st_ino, bytes};
}

void hs_segment_withdraw(const hs_ticket *ticket)
{
    if (ticket->descriptor >= 0)
        close(ticket->descriptor);
}

static int open_by_ticket(const hs_ticket *ticket)
{
    char path[64];
    struct stat status;
    snprintf(path, sizeof path, "/proc/%d/fd/%d", ticket->process, ticket->descriptor);
    /* In another PID namespace the path may lead to some unrelated file. */
    if (ticket->descriptor < 0 || stat(path, &status) || status.st_dev != ticket->device ||
        status.st_ino != ticket->inode)
        return -1;
    return open(path, O_RDWR | O_CLOEXEC);
}

/* The program may have closed descriptors that it does not know, and reused their numbers. */
static bool is_still_open(const hs_ticket *own)
{
    struct stat status;
    return !fstat(own->descriptor, &status) && status.st_dev == own->device &&
           status.st_ino == own->inode;
}

bool hs_segment_allocate(const hs_segment *segment, size_t start, size_t bytes)
{
    int error = is_still_open(&segment->own) && file_size_limit() >= segment->bytes ? EINTR : EBADF;
    for (int tries = 0; error == EINTR && tries < 100; tries++)
        error = posix_fallocate(segment->own.descriptor, (off_t)start, (off_t)bytes);
    return !error;
}

/* Valgrind remembers which bytes this process wrote from undefined values, and does not see a peer
 * overwrite them. It does so by address, so reading through a second mapping avoids that. */
static bool runs_under_valgrind(void)
{
    const char *preloaded = getenv("LD_PRELOAD");
    return preloaded && strstr(preloaded, "/vgpreload_");
}

static char *map(int descriptor, size_t bytes)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (memory == MAP_FAILED)
        return NULL;
    madvise(memory, bytes, MADV_DONTFORK);
    madvise(memory, bytes, MADV_DONTDUMP); /* a core dump would fill in the holes */
    return memory;
}

hs_segment hs_segment_attach(const hs_ticket *ticket)
{
    size_t bytes = ticket->bytes;
    hs_segment segment = {.bytes = bytes, .own = *ticket};
    int descriptor = segment.own.descriptor = open_by_ticket(ticket);
    if (descriptor < 0)
        return segment;
    segment.memory = map(descriptor, bytes);
    char *second = segment.memory && runs_under_valgrind() ? map(descriptor, bytes) : NULL;
    segment.reading_offset =
        second ? (ptrdiff_t)((uintptr_t)second - (uintptr_t)segment.memory) : 0;
    return segment;
}

void hs_segment_detach(const hs_segment *segment)
{
    if (is_still_open(&segment->own))
        close(segment->own.descriptor);
    if (segment->memory)
        munmap(segment->memory, segment->bytes);
    if (segment->reading_offset)
        munmap(segment->memory + segment->reading_offset, segment->bytes);
}
