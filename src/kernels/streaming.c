#include "kernels/kernels.h"

#ifdef __x86_64__
#include <emmintrin.h>
#endif

void hs_copy_streaming(void *to, const void *from, size_t bytes)
{
    size_t at = 0;
#ifdef __x86_64__
    at = hs_min(-(uintptr_t)to % HS_CACHE_LINE, bytes);
    hs_copy(to, from, at);
    for (; at + HS_CACHE_LINE <= bytes; at += HS_CACHE_LINE)
        for (size_t part = at; part < at + HS_CACHE_LINE; part += sizeof(__m128i))
            _mm_stream_si128((__m128i *)((char *)to + part),
                             _mm_loadu_si128((const __m128i *)((const char *)from + part)));
#endif
    hs_copy((char *)to + at, (const char *)from + at, bytes - at);
}
