#include "kernels/kernels.h"

#include <unistd.h>

extern const hs_kernel_set hs_kernels_portable, hs_kernels_avx2, hs_kernels_avx512;

const hs_kernel_set *hs_kernels = &hs_kernels_portable;
size_t hs_streaming_bytes = 16 * HS_MIB;

size_t hs_kernel_sets(const hs_kernel_set *sets[HS_MAX_KERNEL_SETS])
{
    size_t count = 0;
#ifdef HS_X86_KERNELS
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
        sets[count++] = &hs_kernels_avx512;
    if (__builtin_cpu_supports("avx2"))
        sets[count++] = &hs_kernels_avx2;
#endif
    sets[count++] = &hs_kernels_portable;
    return count;
}

void hs_kernels_start(void)
{
    const hs_kernel_set *sets[HS_MAX_KERNEL_SETS];
    hs_kernel_sets(sets);
    hs_kernels = sets[0];
#ifdef _SC_LEVEL3_CACHE_SIZE
    long cache = sysconf(_SC_LEVEL3_CACHE_SIZE);
    if (cache > 0)
        hs_streaming_bytes = hs_min(hs_streaming_bytes, hs_max((size_t)cache / 2, 4 * HS_MIB));
#endif
}
