#include "job/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static unsigned blocked; /* a bit for each descriptor */

void hs_block_standard_descriptors(void)
{
    pthread_mutex_lock(&lock);
    int descriptor = open("/", O_PATH | O_CLOEXEC);
    for (; descriptor >= 0 && descriptor <= STDERR_FILENO;
         descriptor = open("/", O_PATH | O_CLOEXEC))
        blocked |= 1U << descriptor;
    if (descriptor >= 0)
        close(descriptor);
}

void hs_unblock_standard_descriptors(void)
{
    int error = errno;
    for (int descriptor = 0; descriptor <= STDERR_FILENO; descriptor++)
        if (blocked >> descriptor & 1)
            close(descriptor);
    blocked = 0;
    pthread_mutex_unlock(&lock);
    errno = error;
}

int hs_open(const char *path, int flags)
{
    hs_block_standard_descriptors();
    int descriptor = open(path, flags | O_CLOEXEC, 0600);
    hs_unblock_standard_descriptors();
    return descriptor;
}
