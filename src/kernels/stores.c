#include "kernels/stores.h"

#include "clock.h"
#include "kernels/kernels.h"

bool hs_stores_pick_streaming(hs_stores *stores)
{
    /* Half as much again is for the reader, who then has to go to main memory. */
    uint64_t streaming = stores->cost[true] + stores->cost[true] / 2;
    bool is_better = streaming && stores->cost[false] > streaming;
    return ++stores->copies % HS_COPIES_PER_PROBE == 2 ? !is_better : is_better;
}

/* An interrupt can only make a copy seem slower, so a cost rises by steps and falls at once. */
void hs_stores_note(hs_stores *stores, bool streamed, uint64_t cost)
{
    uint64_t *known = &stores->cost[streamed];
    *known = *known && cost > 2 * *known ? 2 * *known : cost;
}

void hs_copy_for_peer(hs_stores *stores, void *to, const void *from, size_t bytes)
{
    bool streaming = hs_stores_pick_streaming(stores);
    uint64_t start = hs_ticks();
    if (streaming) {
        hs_copy_streaming(to, from, bytes);
        hs_fence();
    } else {
        hs_copy(to, from, bytes);
    }
    hs_stores_note(stores, streaming, (hs_ticks() - start) * HS_KIB / hs_max(bytes, 1));
}
