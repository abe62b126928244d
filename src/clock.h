/* Wall-clock time without MPI, which may have ended. It is in integers, which raise none of the
 * program's floating-point exceptions. */
#ifndef HS_CLOCK_H
#define HS_CLOCK_H

#include <stdint.h>
#include <time.h>

#define HS_NS_PER_SECOND UINT64_C(1000000000)

static inline uint64_t hs_nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * HS_NS_PER_SECOND + (uint64_t)now.tv_nsec;
}

/* A cheaper clock, whose rate is only known to within a factor of two. */
#ifdef __x86_64__
#define HS_TICKS_PER_MICROSECOND UINT64_C(2500)
static inline uint64_t hs_ticks(void)
{
    return __builtin_ia32_rdtsc();
}
#else
#define HS_TICKS_PER_MICROSECOND UINT64_C(1000)
static inline uint64_t hs_ticks(void)
{
    return hs_nanoseconds();
}
#endif

#endif
