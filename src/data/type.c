/* Completes type descriptions, and caches those of derived types. */
#include "data/type.h"
#include "data/quiet.h"

#include <pthread.h>

typedef struct {
    hs_type type;
    hs_arena arena; /* owns this struct too */
} derived_type;

void hs_type_complete(hs_type *type)
{
    MPI_Aint lower = 0;
    MPI_Aint extent = 0;
    PMPI_Type_get_extent(type->handle, &lower, &extent);
    type->extent = extent;
    PMPI_Type_get_true_extent(type->handle, &lower, &extent);
    type->true_lower = lower;
    type->true_extent = extent;
    type->size = type->element.repeats * type->element.bytes;

    bool is_run = hs_shape_is_run(&type->element);
    if (type->size == 0 || (is_run && type->extent == (ptrdiff_t)type->size)) {
        type->true_lower = type->element.offset;
        return;
    }
    type->elements = type->element;
    if (type->element.repeats > 1)
        type->elements = (hs_shape){.bytes = type->size, .part_count = 1, .parts = &type->element};
    type->elements.repeats = SIZE_MAX;
    type->elements.stride = type->extent;
    type->stream = &type->elements;
}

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
    MPI_Errhandler handler = hs_quiet_begin(comm);
    int error = PMPI_Pack(&from, 0, handle, &to, 1, &position, comm);
    hs_quiet_end(comm, handler);
    return !error;
}

static int remember(MPI_Datatype handle, const hs_type **type)
{
    hs_arena arena = {0};
    bool inexact = false;
    hs_shape element = hs_type_decode(handle, &arena, &inexact);
    derived_type *derived = hs_arena_take(&arena, 1, sizeof *derived);
    int error = MPI_ERR_NO_MEM;
    if (derived) {
        *derived =
            (derived_type){{.handle = handle, .inexact = inexact, .element = element}, arena};
        hs_type_complete(&derived->type);
        error = PMPI_Type_set_attr(handle, hs_keyval_key(&hs_type_keyval), derived);
    }
    if (error)
        hs_arena_free(&arena);
    else
        *type = &derived->type;
    return error;
}

static bool recall(MPI_Datatype handle, const hs_type **type)
{
    derived_type *derived = NULL;
    int found = 0;
    if (PMPI_Type_get_attr(handle, hs_keyval_key(&hs_type_keyval), &derived, &found) || !found)
        return false;
    *type = &derived->type;
    return true;
}

int hs_derived_type(MPI_Datatype handle, MPI_Comm comm, const hs_type **type)
{
    /* Setting the attribute twice would free the description that another thread is using. */
    static pthread_mutex_t first_use = PTHREAD_MUTEX_INITIALIZER;
    if (recall(handle, type))
        return MPI_SUCCESS;
    if (!is_committed(handle, comm))
        return MPI_ERR_TYPE;
    pthread_mutex_lock(&first_use);
    int error = recall(handle, type) ? MPI_SUCCESS : remember(handle, type);
    pthread_mutex_unlock(&first_use);
    return error;
}
