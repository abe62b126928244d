#include "shm/mappings.h"

#include "job/budget.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BUCKET_BITS 9

static hs_mapping *buckets[1 << BUCKET_BITS];

/* Null if memory ran out. */
static hs_mapping *entry_for(const hs_segment_address *segment, size_t index)
{
    hs_mapping **place = &buckets[hs_hash_handle(segment->file + index, BUCKET_BITS)];
    while (*place &&
           ((*place)->index != index || memcmp(&(*place)->segment, segment, sizeof *segment) != 0))
        place = &(*place)->next;
    if (!*place && (*place = malloc(sizeof **place)))
        **place = (hs_mapping){.segment = *segment, .index = index};
    return *place;
}

static void unmap_unused(void)
{
    for (size_t i = 0; i < HS_LENGTH(buckets); i++) {
        for (hs_mapping *mapping = buckets[i]; mapping; mapping = mapping->next) {
            if (mapping->users || !mapping->mailbox)
                continue;
            hs_segment_unmap(mapping->mailbox, HS_MAILBOX_STRIDE);
            hs_budget_return(HS_BUDGET_MAPPED, HS_MAILBOX_STRIDE);
            mapping->mailbox = NULL;
        }
    }
}

static hs_reason map_through(hs_mapping *mapping, int descriptor)
{
    if (!hs_budget_take(HS_BUDGET_MAPPED, HS_MAILBOX_STRIDE)) {
        unmap_unused();
        if (!hs_budget_take(HS_BUDGET_MAPPED, HS_MAILBOX_STRIDE))
            return HS_REASON_CAP;
    }
    mapping->mailbox = hs_segment_map(&mapping->segment, descriptor,
                                      mapping->index * HS_MAILBOX_STRIDE, HS_MAILBOX_STRIDE);
    if (mapping->mailbox)
        return HS_ROUTED;
    hs_budget_return(HS_BUDGET_MAPPED, HS_MAILBOX_STRIDE);
    mapping->requests_before_retry = HS_REQUESTS_PER_RETRY;
    return mapping->failure = HS_REASON_NO_SHARED_MEMORY;
}

static hs_reason map(hs_mapping *mapping)
{
    if (mapping->requests_before_retry-- > 0)
        return mapping->failure;
    mapping->requests_before_retry = 0;
    int descriptor = hs_segment_open(&mapping->segment);
    if (descriptor < 0)
        return HS_REASON_OUT_OF_REACH;
    hs_reason reason = map_through(mapping, descriptor);
    close(descriptor);
    return reason;
}

void hs_mapping_offer(const hs_segment_address *segment, size_t index, int descriptor)
{
    hs_mapping *found = entry_for(segment, index);
    if (found && !found->mailbox && descriptor >= 0) {
        map_through(found, descriptor);
    } else if (found && !found->mailbox && found->requests_before_retry <= 0) {
        found->requests_before_retry = HS_REQUESTS_PER_RETRY;
        found->failure = HS_REASON_NOTHING_SHARED;
    }
}

hs_reason hs_mapping_open(const hs_segment_address *segment, size_t index, hs_mapping **mapping)
{
    hs_mapping *found = entry_for(segment, index);
    hs_reason reason = !found ? HS_REASON_NO_MEMORY : found->mailbox ? HS_ROUTED : map(found);
    if (!reason) {
        found->users++;
        *mapping = found;
    }
    return reason;
}

void hs_mapping_close(hs_mapping *mapping)
{
    mapping->users--;
}
