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

/* The host moves `bytes`, from element `first` on. */
static void convert(const hs_call *call, const hs_buffer *buffer, const hs_type *type, size_t first,
                    size_t bytes, char *packed, bool unpack)
{
    if (call->comm->error || bytes == 0)
        return;
    uintptr_t address = buffer->address + first * (uintptr_t)type->extent;
    call->comm->error = hs_type_pack(type, address, packed, bytes, unpack, call->comm->user);
}

/* Of `out`, where it is the block of `rank` if there are displacements. */
static void convert_output(const hs_call *call, int rank, hs_span span, char *packed, bool unpack)
{
    size_t first = span.start / hs_max(call->out_type->size, 1);
    if (call->has_far_out)
        first = (size_t)(hs_displacement_of(call->arguments, rank) - call->lowest);
    convert(call, &call->out, call->out_type, first, span.bytes, packed, unpack);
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
        convert_output(call, call->comm->rank, read, staged->output + place, false);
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
        convert(call, &call->in, call->in_type, 0, given, copy, false);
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
        convert_output(call, i, part, packed, true);
        packed += part.bytes;
    }
}

/* One side of a call with uneven blocks. */
typedef struct {
    const hs_buffer *buffer;
    const hs_type *type;
    bool is_far;
} side;

static void move_block(const hs_call *call, side s, hs_span block, char *packed, bool unpack)
{
    if (s.is_far || s.type->opaque)
        convert(call, s.buffer, s.type,
                s.is_far ? block.start : block.start / hs_max(s.type->size, 1), block.bytes, packed,
                unpack);
    else /* an aliased input */
        hs_read(s.buffer, block.start, block.bytes, packed);
}

/* Packs the blocks side by side, and changes their spans to match. Null after a failure. */
static char *stage_blocks(const hs_call *call, side s, hs_span *blocks)
{
    size_t end = 0;
    for (int rank = 0; rank < call->comm->size; rank++)
        end += blocks[rank].bytes;
    char *packed = allocate(call, end);
    end = 0;
    for (int rank = 0; packed && rank < call->comm->size; end += blocks[rank++].bytes) {
        move_block(call, s, blocks[rank], packed + end, false);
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
    side in = {&call->in, call->in_type, call->has_far_in};
    side out = {&call->out, call->out_type, call->has_far_out};
    hs_span *places =
        out.is_far || is_opaque(out.type) ? allocate(call, size * sizeof *places) : NULL;
    char *input = in.is_far || is_opaque(in.type) || call->is_aliased
                      ? stage_blocks(call, in, tables->slice)
                      : NULL;
    char *output = NULL;
    if (places) {
        memcpy(places, tables->blocks, size * sizeof *places);
        output = stage_blocks(call, out, tables->blocks);
    }
    staged.in = input ? hs_packed(input) : staged.in;
    staged.out = output ? hs_packed(output) : staged.out;
    for (size_t rank = 0; output && call->in_place && rank < size; rank++) {
        staged.in = staged.out;
        tables->slice[rank].start = tables->blocks[rank].start;
    }
    if (call->comm->error) /* so that far blocks lead nowhere */
        staged.in.shape = staged.out.shape = hs_opaque_type(MPI_DATATYPE_NULL, 0).stream;
    int error = call->run(&staged);
    for (size_t rank = 0; output && !error && rank < size; rank++)
        move_block(call, out, places[rank], output + tables->blocks[rank].start, true);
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
    if (is_opaque(call->out_type) || call->has_far_out)
        stage_output(call, &staged);
    if (is_opaque(call->in_type) || call->missing_bytes || call->is_aliased)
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
