/* A user's operator sees only private, aligned copies of its operands, or plain numbers in the
 * place of the result. So it may overwrite either, assign padding, or rely on alignment, and the
 * caller's gaps stay untouched. */
#include "data/operator.h"

#include <stdlib.h>

#define BATCH_BYTES (8 * HS_KIB) /* both operands stay in the first-level cache */
#define LARGEST_PADDING (64 * HS_KIB)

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
    if (staging->capacity < 2 * each) {
        free(staging->memory);
        staging->memory = calloc(2, each);
        staging->capacity = staging->memory ? 2 * each : 0;
    }
    uintptr_t first = (uintptr_t)staging->memory + margin + (type->extent < 0 ? others : 0);
    staging->left = (first - (uintptr_t)type->true_lower) & ~(uintptr_t)(HS_CACHE_LINE - 1);
    staging->right = staging->left + each;
    staging->batch = batch;
    staging->last_type = staging->memory ? type : NULL;
    staging->last_bytes = bytes;
    return staging->memory != NULL;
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
    bool in_output = type->scalar && !type->stream && ((uintptr_t)out & (type->size - 1)) == 0;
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
