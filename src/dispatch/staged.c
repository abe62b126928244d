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

/* A call on copies, in which the blocks of `out` lie side by side. */
typedef struct {
    hs_call call;
    hs_arguments arguments;
    char *input, *output;
    MPI_Count *counts;
    MPI_Aint *displacements;
} staged_call;

/* After a failure the buffers stay as they were, and the algorithm touches nothing of an opaque
 * one.
 */
static void *allocate(const hs_call *call, size_t bytes)
{
    void *memory = call->comm->error ? NULL : malloc(bytes + 1);
    if (!memory && !call->comm->error)
        call->comm->error = MPI_ERR_NO_MEM;
    return memory;
}

static void convert(const hs_call *call, const hs_buffer *buffer, const hs_type *type, hs_span span,
                    char *packed, bool unpack)
{
    if (call->comm->error || span.bytes == 0)
        return;
    uintptr_t address = buffer->address + span.start / type->size * (uintptr_t)type->extent;
    call->comm->error = hs_type_pack(type, address, packed, span.bytes, unpack, call->comm->user);
}

/* In the large form, since the sums of the counts may not fit an int. */
static void close_up_displacements(const hs_call *call, staged_call *staged)
{
    size_t size = (size_t)call->comm->size;
    staged->counts = allocate(call, size * sizeof(MPI_Count));
    staged->displacements = allocate(call, size * sizeof(MPI_Aint));
    if (!staged->counts || !staged->displacements)
        return;
    MPI_Count end = 0;
    for (int rank = 0; rank < call->comm->size; end += staged->counts[rank++]) {
        staged->counts[rank] = hs_count_of(call->arguments, rank);
        staged->displacements[rank] = (MPI_Aint)end;
    }
    staged->arguments.large = true;
    staged->arguments.counts = staged->counts;
    staged->arguments.displacements = staged->displacements;
    staged->call.lowest = 0;
}

static void stage_output(const hs_call *call, staged_call *staged)
{
    hs_collective collective = call->arguments->collective;
    if (collective == HS_ALLGATHERV)
        close_up_displacements(call, staged);
    staged->output = allocate(call, call->in_place ? call->bytes : hs_call_result_bytes(call));
    if (!staged->output)
        return;
    staged->call.out = hs_packed(staged->output);
    staged->call.block_gap = 0;
    hs_span read =
        hs_collects(collective) ? hs_call_own_block(call) : (hs_span){0, input_bytes(call)};
    size_t place = hs_collects(collective) ? hs_call_own_block(&staged->call).start : 0;
    if (call->in_place || call->missing_bytes)
        convert(call, &call->out, call->out_type, read, staged->output + place, false);
    if (call->in_place)
        staged->call.in = hs_view(&staged->call.out, place);
}

static void stage_input(const hs_call *call, staged_call *staged)
{
    size_t bytes = input_bytes(call);
    size_t given = bytes - call->missing_bytes;
    char *copy = staged->input = allocate(call, bytes);
    if (!copy) {
        staged->call.in.shape = hs_opaque_type(MPI_DATATYPE_NULL, 0).stream;
        return;
    }
    staged->call.in = hs_packed(copy);
    if (call->in_type->opaque)
        convert(call, &call->in, call->in_type, (hs_span){0, given}, copy, false);
    else
        hs_read(&call->in, 0, given, copy);
    if (call->missing_bytes) /* as on the host, the rest is what this rank's own place holds */
        hs_read(&staged->call.out, hs_call_own_block(&staged->call).start + given,
                call->missing_bytes, copy + given);
    if (call->in_place && call->arguments->collective == HS_SCATTER)
        staged->call.out = hs_view(&staged->call.in, call->out.start);
}

static void deliver_output(const hs_call *call, char *packed)
{
    for (int i = 0; i < hs_call_result_parts(call); i++) {
        hs_span part = hs_call_result_part(call, i);
        convert(call, &call->out, call->out_type, part, packed, true);
        packed += part.bytes;
    }
}

/* Packs the blocks side by side, and changes their spans to match. Null after a failure. */
static char *stage_blocks(const hs_call *call, const hs_buffer *buffer, const hs_type *type,
                          hs_span *blocks)
{
    size_t end = 0;
    for (int rank = 0; rank < call->comm->size; rank++)
        end += blocks[rank].bytes;
    char *packed = allocate(call, end);
    end = 0;
    for (int rank = 0; packed && rank < call->comm->size; end += blocks[rank++].bytes) {
        convert(call, buffer, type, blocks[rank], packed + end, false);
        blocks[rank].start = end;
    }
    return packed;
}

/* The places are packed too, since a block may be shorter than its place. */
static int run_uneven_staged(const hs_call *call)
{
    hs_call staged = *call;
    const hs_tables *tables = &call->comm->tables;
    size_t size = (size_t)call->comm->size;
    hs_span *places = is_opaque(call->out_type) ? allocate(call, size * sizeof *places) : NULL;
    char *input = NULL;
    char *output = NULL;
    if (is_opaque(call->in_type) &&
        (input = stage_blocks(call, &call->in, call->in_type, tables->slice)))
        staged.in = hs_packed(input);
    if (places) {
        memcpy(places, tables->blocks, size * sizeof *places);
        output = stage_blocks(call, &call->out, call->out_type, tables->blocks);
    }
    if (output)
        staged.out = hs_packed(output);
    for (size_t rank = 0; output && call->in_place && rank < size; rank++) {
        staged.in = staged.out;
        tables->slice[rank].start = tables->blocks[rank].start;
    }
    int error = call->run(&staged);
    for (size_t rank = 0; output && !error && rank < size; rank++)
        convert(call, &call->out, call->out_type, places[rank], output + tables->blocks[rank].start,
                true);
    free(places);
    free(input);
    free(output);
    return error ? error : hs_comm_outcome(call->comm);
}

int hs_run_staged(const hs_call *call)
{
    if (hs_is_uneven(call->arguments->collective))
        return run_uneven_staged(call);
    staged_call staged = {.call = *call, .arguments = *call->arguments};
    staged.call.arguments = &staged.arguments;
    if (is_opaque(call->out_type))
        stage_output(call, &staged);
    if (is_opaque(call->in_type) || call->missing_bytes)
        stage_input(call, &staged);
    int error = call->run(&staged.call);
    if (staged.output && !error)
        deliver_output(call, staged.output);
    free(staged.input);
    free(staged.output);
    free(staged.counts);
    free(staged.displacements);
    return error ? error : hs_comm_outcome(call->comm);
}
