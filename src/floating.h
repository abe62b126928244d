/* A program may trap floating-point exceptions, or look at their flags later. Ours come from
 * clocks and from the awkward values of trials, and must do neither. */
#ifndef HS_FLOATING_H
#define HS_FLOATING_H

#include <stdint.h>

/* Masks the traps, and returns the state to restore. */
static inline uint64_t hs_hide_exceptions(void)
{
#if defined(__x86_64__)
    unsigned state = 0;
    __asm__ volatile("stmxcsr %0" : "=m"(state) : : "memory");
    __asm__ volatile("ldmxcsr %0" : : "m"((unsigned){state | 0x1f80}) : "memory");
    return state;
#elif defined(__aarch64__)
    uint64_t control = 0;
    uint64_t status = 0;
    __asm__ volatile("mrs %0, fpcr; mrs %1, fpsr" : "=r"(control), "=r"(status) : : "memory");
    __asm__ volatile("msr fpcr, %0" : : "r"(control & ~UINT64_C(0x9f00)) : "memory");
    return control << 32 | status;
#else
    return 0;
#endif
}

static inline void hs_restore_exceptions(uint64_t state)
{
#if defined(__x86_64__)
    __asm__ volatile("ldmxcsr %0" : : "m"((unsigned){(unsigned)state}) : "memory");
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0; msr fpsr, %1"
                     :
                     : "r"(state >> 32), "r"(state & UINT32_MAX)
                     : "memory");
#else
    (void)state;
#endif
}

#endif
