#include "data/derived.h"

#include "data/decode.h"
#include "job/keyval.h"
#include "job/private_self.h"

#include <pthread.h>
#include <stdlib.h>

/* The attribute's value. It is attached empty, and filled in later without the host. */
typedef struct {
    atomic_bool filled;
    hs_arena arena;
    hs_type type;
} record;

/* Setting the attribute twice would free the record that another thread is using. */
static pthread_mutex_t first_use = PTHREAD_MUTEX_INITIALIZER;

/* A duplicate inherits the user's attributes, and so needs ours. */
static int inherit(MPI_Datatype handle, int key, void *extra, void *value, void *copy, int *copied)
{
    (void)handle, (void)key, (void)extra, (void)value;
    record *empty = calloc(1, sizeof *empty);
    *(void **)copy = empty;
    *copied = empty != NULL;
    return MPI_SUCCESS;
}

static int forget(MPI_Datatype handle, int key, void *value, void *extra)
{
    (void)handle, (void)key, (void)extra;
    hs_arena_free(&((record *)value)->arena);
    free(value);
    return MPI_SUCCESS;
}

static int create_key(int *key)
{
    return PMPI_Type_create_keyval(inherit, forget, key, NULL);
}

static hs_keyval keyval = {.create = create_key, .destroy = PMPI_Type_free_keyval};

static record *record_of(MPI_Datatype handle)
{
    record *attached = NULL;
    int found = 0;
    int error = PMPI_Type_get_attr(handle, hs_keyval_key(&keyval), &attached, &found);
    return error || !found ? NULL : attached;
}

/* With the lock held. Null if memory ran out. */
static record *attach(MPI_Datatype handle)
{
    record *attached = record_of(handle);
    if (attached)
        return attached;
    attached = calloc(1, sizeof *attached);
    if (attached && !PMPI_Type_set_attr(handle, hs_keyval_key(&keyval), attached))
        return attached;
    free(attached);
    return NULL;
}

void hs_type_watch(MPI_Datatype handle)
{
    if (!handle || handle == MPI_DATATYPE_NULL)
        return;
    pthread_mutex_lock(&first_use);
    attach(handle);
    pthread_mutex_unlock(&first_use);
}

static int fill(MPI_Datatype handle, record *attached)
{
    if (attached->filled)
        return MPI_SUCCESS;
    int error = hs_type_decode(handle, &attached->arena, &attached->type);
    attached->type.doubtful = true;
    attached->filled = !error;
    return error;
}

/* A call has two types. */
static hs_type *stand_in(MPI_Datatype handle)
{
    static _Thread_local hs_type types[2];
    static _Thread_local unsigned turn;
    hs_type *type = &types[turn++ % 2];
    *type = hs_opaque_type(handle, hs_type_size(handle));
    type->doubtful = true;
    return type;
}

/* MPI has no query for this, but packing nothing fails if the type is not committed. */
static bool is_committed(MPI_Datatype handle, MPI_Comm comm)
{
    char from = 0;
    char to = 0;
    int position = 0;
    MPI_Comm self = hs_private_self_open(comm);
    bool committed = self == MPI_COMM_NULL || !PMPI_Pack(&from, 0, handle, &to, 1, &position, self);
    hs_private_self_close(self);
    return committed;
}

int hs_derived_type(MPI_Datatype handle, MPI_Comm comm, const hs_type **type)
{
    record *attached = record_of(handle);
    int error = MPI_SUCCESS;
    if (!attached || !attached->filled) {
        pthread_mutex_lock(&first_use);
        attached = attach(handle);
        error = attached ? fill(handle, attached) : MPI_ERR_NO_MEM;
        pthread_mutex_unlock(&first_use);
    }
    hs_type *found = error ? stand_in(handle) : &attached->type;
    if (found->doubtful && is_committed(handle, comm))
        found->doubtful = false;
    *type = found;
    return error;
}

size_t hs_decoded_bytes(MPI_Datatype handle)
{
    const record *attached = record_of(handle);
    return attached && attached->filled ? sizeof *attached + attached->arena.bytes : 0;
}
