#include "dispatch/staged.h"

#include <stdlib.h>

static bool is_opaque(const hs_type *type)
{
    return type && type->opaque;
}

/* What the call reads of `in`. */
static size_t input_bytes(const hs_call *call)
{
    hs_collective collective = call->arguments->collective;
    if (collective == HS_BCAST)
        return hs_call_only_reads(call) ? call->bytes : 0;
    return hs_collects(collective) ? hs_call_own_block(call).bytes : call->bytes;
}

static size_t end_of_output(const hs_call *call)
{
    size_t end = call->in_place ? call->in.start + input_bytes(call) : 0;
    for (int i = 0; i < hs_call_result_parts(call); i++) {
        hs_span part = hs_call_result_part(call, i);
        end = hs_max(end, part.bytes ? part.start + part.bytes : 0);
    }
    return end;
}

/* After a failure the buffer stays as it was, and the algorithm touches nothing of an opaque one.
 */
static char *replace(const hs_call *call, hs_buffer *buffer, size_t bytes)
{
    char *copy = call->comm->error ? NULL : malloc(bytes + 1);
    if (copy)
        *buffer = hs_packed(copy);
    else if (!call->comm->error)
        call->comm->error = MPI_ERR_NO_MEM;
    return copy;
}

/* The host packs whole elements only, and a sender may have cut the last one short. */
static void convert(const hs_call *call, const hs_buffer *buffer, const hs_type *type, hs_span span,
                    char *copy, bool unpack)
{
    if (call->comm->error || span.bytes == 0)
        return;
    uintptr_t address = buffer->address + span.start / type->size * (uintptr_t)type->extent;
    call->comm->error =
        hs_type_pack(type, address, copy + span.start, span.bytes - span.bytes % type->size, unpack,
                     call->comm->user);
}

static char *stage_output(const hs_call *call, hs_call *staged)
{
    char *copy = replace(call, &staged->out, end_of_output(call));
    if (copy && call->in_place) {
        staged->in = hs_view(&staged->out, call->in.start);
        convert(call, &call->out, call->out_type, (hs_span){call->in.start, input_bytes(call)},
                copy, false);
    }
    return copy;
}

static char *stage_input(const hs_call *call, hs_call *staged)
{
    size_t bytes = input_bytes(call);
    size_t given = bytes - call->missing_bytes;
    char *copy = replace(call, &staged->in, bytes);
    if (!copy) {
        staged->in.shape = hs_opaque_type(MPI_DATATYPE_NULL, 0).stream;
        return NULL;
    }
    if (call->in_type->opaque)
        convert(call, &call->in, call->in_type, (hs_span){0, given}, copy, false);
    else
        hs_read(&call->in, 0, given, copy);
    if (call->missing_bytes) { /* as on the host, the rest is what this rank's own place holds */
        memset(copy + given, 0, call->missing_bytes);
        hs_read(&call->out, hs_call_own_block(call).start + given, call->missing_bytes,
                copy + given);
    }
    if (call->in_place && call->arguments->collective == HS_SCATTER)
        staged->out = hs_view(&staged->in, call->out.start);
    return copy;
}

int hs_run_staged(const hs_call *call)
{
    hs_call staged = *call;
    char *output = is_opaque(call->out_type) ? stage_output(call, &staged) : NULL;
    char *input =
        is_opaque(call->in_type) || call->missing_bytes ? stage_input(call, &staged) : NULL;
    int error = call->run(&staged);
    for (int i = 0; output && !error && i < hs_call_result_parts(call); i++)
        convert(call, &call->out, call->out_type, hs_call_result_part(call, i), output, true);
    free(output);
    free(input);
    return error ? error : hs_comm_outcome(call->comm);
}
