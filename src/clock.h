/* Wall-clock time without MPI, which may have ended. */
#ifndef HS_CLOCK_H
#define HS_CLOCK_H

#include <time.h>

static inline double hs_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

#endif
