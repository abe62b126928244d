#include "data/derived.h"

#include "data/constructor.h"
#include "data/decode.h"
#include "data/lone.h"

#include <pthread.h>

/* Below this, an extra copy costs less than any decoding. */
#define LEAST_DECODED_BYTES (16 * HS_KIB)
#define BYTES_PER_ARGUMENT HS_KIB /* that take as long to copy as it takes to decode, and more */
#define MOST_STAGED_BYTES (4 * HS_MIB)

unsigned hs_uses_before_decoding = 31;

typedef struct {
    hs_type type;
    hs_arena arena; /* owns this struct too */
} derived_type;

static int forget(MPI_Datatype handle, int key, void *value, void *extra)
{
    (void)handle, (void)key, (void)extra;
    hs_arena arena = ((derived_type *)value)->arena;
    hs_arena_free(&arena);
    return MPI_SUCCESS;
}

static int create_key(int *key)
{
    return PMPI_Type_create_keyval(MPI_TYPE_NULL_COPY_FN, forget, key, NULL);
}

hs_keyval hs_type_keyval = {.create = create_key, .destroy = PMPI_Type_free_keyval};

/* MPI has no query for this, but packing nothing fails if the type is not committed. */
static bool is_committed(MPI_Datatype handle, MPI_Comm comm)
{
    char from = 0;
    char to = 0;
    int position = 0;
    MPI_Comm lone = hs_lone_open(comm);
    bool committed = lone == MPI_COMM_NULL || !PMPI_Pack(&from, 0, handle, &to, 1, &position, lone);
    hs_lone_close(lone);
    return committed;
}

/* Leaves `type` null if there is more to decode than `allowance`. */
static int remember(MPI_Datatype handle, size_t allowance, hs_type **type)
{
    hs_decoding decoding = {.allowance = allowance};
    hs_shape element = hs_type_decode(handle, &decoding);
    if (decoding.given_up) {
        hs_arena_free(&decoding.arena);
        return MPI_SUCCESS;
    }
    derived_type *derived = hs_arena_take(&decoding.arena, 1, sizeof *derived);
    int error = MPI_ERR_NO_MEM;
    if (derived) {
        derived->arena = decoding.arena;
        derived->type =
            decoding.unknown
                ? hs_opaque_type(handle, hs_type_size(handle))
                : (hs_type){.handle = handle, .inexact = decoding.inexact, .element = element};
        if (!decoding.unknown)
            hs_type_complete(&derived->type);
        derived->type.doubtful = true;
        error = PMPI_Type_set_attr(handle, hs_keyval_key(&hs_type_keyval), derived);
    }
    if (error)
        hs_arena_free(&decoding.arena);
    else
        *type = &derived->type;
    return error;
}

static bool recall(MPI_Datatype handle, hs_type **type)
{
    derived_type *derived = NULL;
    int found = 0;
    if (PMPI_Type_get_attr(handle, hs_keyval_key(&hs_type_keyval), &derived, &found) || !found)
        return false;
    *type = &derived->type;
    return true;
}

size_t hs_decoded_bytes(MPI_Datatype handle)
{
    hs_type *type = NULL;
    return recall(handle, &type) ? ((derived_type *)type)->arena.bytes : 0;
}

/* Marking each new type would cost as much as decoding a small one. So this counts the uses of a
 * handle, even if it names a new type each time: then one in 32 is decoded in vain. */
static size_t allowance_for(MPI_Datatype handle, size_t bytes)
{
    static _Thread_local unsigned char uses[256];
    unsigned char *count = &uses[hs_hash_handle((uintptr_t)handle, 8)];
    if (++*count <= hs_uses_before_decoding && bytes > 0 && bytes <= MOST_STAGED_BYTES)
        return bytes < LEAST_DECODED_BYTES ? 0 : bytes / BYTES_PER_ARGUMENT;
    *count = 0;
    return SIZE_MAX;
}

/* A call has two types. */
static hs_type *undecoded(MPI_Datatype handle)
{
    static _Thread_local hs_type types[2];
    static _Thread_local unsigned turn;
    hs_type *type = &types[turn++ % 2];
    *type = hs_opaque_type(handle, hs_type_size(handle));
    type->doubtful = true;
    return type;
}

/* Open MPI 4.1 takes a stride of -1 byte for no gaps at all, and packs such a vector forwards. */
static bool host_may_misread(const hs_type *type)
{
    return type->true_extent == (ptrdiff_t)type->size && hs_is_vector(type->handle);
}

int hs_derived_type(MPI_Datatype handle, size_t bytes, MPI_Comm comm, const hs_type **type)
{
    /* Setting the attribute twice would free the description that another thread is using. */
    static pthread_mutex_t first_use = PTHREAD_MUTEX_INITIALIZER;
    hs_type *found = NULL;
    int error = MPI_SUCCESS;
    size_t allowance = recall(handle, &found) ? 0 : allowance_for(handle, bytes);
    hs_type *opaque = found ? NULL : undecoded(handle);
    if (opaque && host_may_misread(opaque))
        allowance = SIZE_MAX;
    if (allowance) {
        pthread_mutex_lock(&first_use);
        error = recall(handle, &found) ? MPI_SUCCESS : remember(handle, allowance, &found);
        pthread_mutex_unlock(&first_use);
    }
    found = found ? found : opaque;
    if (found->doubtful && is_committed(handle, comm))
        found->doubtful = false;
    *type = found;
    return error;
}
