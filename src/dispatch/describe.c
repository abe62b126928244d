/* The rarer halves of describe.h. */
#include "dispatch/describe.h"

static bool is_null(MPI_Datatype handle)
{
    return !handle || handle == MPI_DATATYPE_NULL;
}

size_t hs_bytes_of_derived(MPI_Count count, MPI_Datatype handle)
{
    MPI_Count size = 0;
    if (is_null(handle) || PMPI_Type_size_x(handle, &size) || size < 0)
        return SIZE_MAX;
    return hs_times(count, (size_t)size);
}

/* A rank that cannot decode a type must still take the others' route, to fail there with them.
 * It carries on with a type of the right size, of which it touches nothing. */
static const hs_type *stand_in(MPI_Datatype handle)
{
    static const hs_shape nothing = {0};
    static _Thread_local hs_type type;
    type = (hs_type){.handle = handle,
                     .size = hs_bytes_of_derived(1, handle),
                     .true_lower = 1,
                     .stream = &nothing,
                     .inexact = true};
    return &type;
}

const hs_type *hs_find_derived(hs_context *context, MPI_Datatype handle)
{
    if (is_null(handle))
        return NULL;
    const hs_type *type = NULL;
    int error = context->holds_type_key ? MPI_SUCCESS : hs_keyval_hold(&hs_type_keyval);
    context->holds_type_key = !error;
    if (!error)
        error = hs_derived_type(handle, context->comm.user, &type);
    if (!error || error == MPI_ERR_TYPE)
        return type;
    context->comm.error = error;
    return stand_in(handle);
}

hs_reason hs_measure_counts(hs_call *call)
{
    const hs_arguments *a = call->arguments;
    size_t element_bytes = hs_bytes_of(1, a->recvtype, &call->reduction.type);
    call->bytes = SIZE_MAX;
    if (element_bytes == SIZE_MAX || !a->counts ||
        (a->collective == HS_ALLGATHERV && !a->displacements))
        return HS_REASON_INVALID;
    MPI_Count total = 0;
    ptrdiff_t lowest = 0;
    for (int rank = 0; rank < call->comm->size; rank++) {
        MPI_Count count = hs_count_of(a, rank);
        if (a->displacements && count > 0 && (total == 0 || hs_displacement_of(a, rank) < lowest))
            lowest = hs_displacement_of(a, rank);
        if (count < 0 || __builtin_add_overflow(total, count, &total))
            return HS_REASON_INVALID;
    }
    call->lowest = lowest;
    call->element_bytes = element_bytes;
    call->bytes = hs_times(total, element_bytes);
    return call->bytes == SIZE_MAX ? HS_REASON_INVALID : HS_ROUTED;
}

hs_reason hs_bind_user_operator(hs_call *call)
{
    hs_comm *comm = call->comm;
    hs_reduction *reduction = &call->reduction;
    int commutes = 0;
    if (comm->bars_user_operators)
        return HS_REASON_TYPE;
    if (PMPI_Op_commutative(call->arguments->op, &commutes))
        return HS_REASON_INVALID;
    reduction->handle = call->arguments->op;
    reduction->ordered = !commutes;
    reduction->staging = &comm->staging;
    reduction->error = &comm->error;
    if (call->bytes && !comm->error &&
        !hs_staging_prepare(&comm->staging, reduction->type, call->bytes))
        comm->error = MPI_ERR_NO_MEM;
    return HS_ROUTED;
}
