/* A user's operator sees only private, aligned copies of its operands, or elements without gaps in
 * the place of the result. So it may overwrite either, assign padding, or rely on alignment, and
 * the caller's gaps stay untouched. */
#include "data/operator.h"

#include <stdlib.h>
#include <sys/mman.h>

/* A call of an operator can cost as much as adding tens of KiB, as it does in Python. */
#define BATCH_BYTES (256 * HS_KIB)
#define LARGEST_PADDING (64 * HS_KIB)
#define MOST_HEAP_BYTES HS_MIB

static char *room_on_heap(hs_staging *staging, size_t bytes)
{
    if (staging->capacity < bytes) {
        free(staging->memory);
        staging->memory = calloc(1, bytes);
        staging->capacity = staging->memory ? bytes : 0;
    }
    return staging->memory;
}

static void unmap(hs_staging *staging)
{
    if (staging->mapping)
        munmap(staging->mapping, staging->mapped);
    staging->mapping = NULL;
    staging->mapped = 0;
}

/* Another size means another layout, whose pages should not add to those of the last. */
static char *room_in_mapping(hs_staging *staging, size_t bytes)
{
    if (staging->mapped == bytes)
        return staging->mapping;
    unmap(staging);
    char *mapping = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED)
        return NULL;
    madvise(mapping, bytes, MADV_NOHUGEPAGE);
    staging->mapped = bytes;
    return staging->mapping = mapping;
}

bool hs_staging_prepare(hs_staging *staging, const hs_type *type, size_t bytes)
{
    if (type->scalar && staging->last_type == type && staging->last_bytes == bytes)
        return true;
    size_t step = (size_t)labs(type->extent);
    size_t batch = hs_max(1, hs_min(bytes / type->size, BATCH_BYTES / hs_max(step, type->size)));
    /* An operator may copy whole structs, of which the type names only some fields. */
    size_t margin = hs_min(step, LARGEST_PADDING) + 2 * HS_CACHE_LINE;
    size_t others = (batch - 1) * step;
    size_t each = hs_round_up((size_t)type->true_extent + others + 2 * margin, HS_CACHE_LINE);
    char *room = 2 * each <= MOST_HEAP_BYTES ? room_on_heap(staging, 2 * each)
                                             : room_in_mapping(staging, 2 * each);
    uintptr_t first = (uintptr_t)room + margin + (type->extent < 0 ? others : 0);
    staging->left = (first - (uintptr_t)type->true_lower) & ~(uintptr_t)(HS_CACHE_LINE - 1);
    staging->right = staging->left + each;
    staging->batch = batch;
    staging->last_type = room ? type : NULL;
    staging->last_bytes = bytes;
    return room != NULL;
}

void hs_staging_free(hs_staging *staging)
{
    free(staging->memory);
    unmap(staging);
    *staging = (hs_staging){0};
}

/* Whether packed elements at `address` are laid out, and aligned, as the program's own would be. */
static bool is_natural(const hs_type *type, uintptr_t address)
{
    size_t alignment = hs_min(type->size & -type->size, HS_CACHE_LINE);
    return !type->stream && type->true_lower == 0 && (address & (alignment - 1)) == 0;
}

static void stage(const hs_reduction *reduction, uintptr_t address, char *packed, size_t bytes,
                  bool unpack)
{
    hs_buffer staged = hs_typed_buffer((void *)address, reduction->type);
    if (*reduction->error)
        return;
    if (reduction->type->opaque)
        *reduction->error =
            hs_type_pack(reduction->type, address, packed, bytes, unpack, reduction->comm);
    else if (unpack)
        hs_write(&staged, 0, bytes, packed);
    else
        hs_read(&staged, 0, bytes, packed);
}

void hs_reduce_by_user(const hs_reduction *reduction, char *out, const char *left,
                       const char *right, size_t bytes)
{
    const hs_type *type = reduction->type;
    uintptr_t in = reduction->staging->left;
    bool in_output = is_natural(type, (uintptr_t)out);
    size_t batch = reduction->staging->batch * type->size;
    for (size_t at = 0; at < bytes && !*reduction->error; at += batch) {
        size_t length = hs_min(batch, bytes - at);
        stage(reduction, in, (char *)left + at, length, true);
        uintptr_t inout = in_output ? (uintptr_t)out + at : reduction->staging->right;
        /* A staged address is shifted by the lower bound, so it can equal `right` by chance. */
        if (!in_output || out != right)
            stage(reduction, inout, (char *)right + at, length, true);
        if (!*reduction->error)
            *reduction->error =
                PMPI_Reduce_local((void *)in, (void *)inout, (int)(length / type->size),
                                  type->handle, reduction->handle);
        if (!in_output)
            stage(reduction, inout, out + at, length, false);
    }
}
