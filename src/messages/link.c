#include "messages/link.h"

#include <limits.h>

#define GIB (1024 * HS_MIB)
#define SECONDS_TO_DRAIN 1.0

static char *place(const hs_stream *stream, size_t at, size_t bytes)
{
    return stream->place ? stream->place(stream->context, at, bytes) : stream->memory + at;
}

static int rank_of(const hs_link *link, int peer, size_t bytes)
{
    return bytes ? link->addresses[peer].rank : MPI_PROC_NULL;
}

static int tag_to(const hs_link *link, int peer)
{
    return link->addresses[peer].first_tag + link->turn;
}

static int own_tag(const hs_link *link)
{
    return link->first_tag + link->turn;
}

typedef struct {
    int count;
    MPI_Datatype type;
    bool is_made;
} short_count;

/* Past INT_MAX, a count needs a type of its own before MPI 4. */
static int shorten(size_t count, MPI_Datatype type, short_count *result)
{
    *result = (short_count){count <= INT_MAX ? (int)count : 1, type, false};
    if (count <= INT_MAX)
        return MPI_SUCCESS;
    MPI_Aint lower = 0;
    MPI_Aint extent = 0;
    PMPI_Type_get_extent(type, &lower, &extent);
    MPI_Datatype parts[2] = {MPI_DATATYPE_NULL, type};
    int lengths[2] = {(int)(count / GIB), (int)(count % GIB)};
    MPI_Aint offsets[2] = {0, (MPI_Aint)(count - count % GIB) * extent};
    int error = PMPI_Type_contiguous((int)GIB, type, &parts[0]);
    if (error)
        return error;
    error = PMPI_Type_create_struct(2, lengths, offsets, parts, &result->type);
    PMPI_Type_free(&parts[0]);
    result->is_made = !error;
    return error ? error : PMPI_Type_commit(&result->type);
}

static void release(short_count *count)
{
    if (count->is_made)
        PMPI_Type_free(&count->type);
}

static void fail(hs_link *link, int error)
{
    link->down = link->was_down = true;
    *link->error = error;
}

bool hs_link_post(hs_link *link, hs_message m, int peer, bool sends, MPI_Request *request)
{
    if (*link->error)
        return false;
    short_count n;
    int rank = link->addresses[peer].rank;
    int error = shorten(m.count, m.type, &n);
    if (!error && sends)
        error =
            PMPI_Isend(m.address, n.count, n.type, rank, tag_to(link, peer), link->comm, request);
    else if (!error)
        error = PMPI_Irecv(m.address, n.count, n.type, rank, own_tag(link), link->comm, request);
    release(&n);
    if (error)
        fail(link, error);
    return !error;
}

size_t hs_exchange_up_to(hs_link *link, const hs_stream *out, const hs_stream *in)
{
    MPI_Status status;
    int count = 0;
    if (link->down)
        return 0;
    int error = PMPI_Sendrecv(out->memory, *link->error ? 0 : (int)out->bytes, MPI_BYTE,
                              link->addresses[out->peer].rank, tag_to(link, out->peer), in->memory,
                              (int)in->bytes, MPI_BYTE, link->addresses[in->peer].rank,
                              own_tag(link), link->comm, &status);
    if (error)
        fail(link, error);
    else
        PMPI_Get_count(&status, MPI_BYTE, &count);
    if (count == 0 && !*link->error)
        *link->error = MPI_ERR_OTHER;
    hs_progress_postpone(link->progress);
    return *link->error ? 0 : (size_t)count;
}

/* A rank whose call has failed sends empty messages in place of its data. */
static bool holds_data(const hs_link *link, const MPI_Status *status)
{
    int count = 0;
    PMPI_Get_count(status, MPI_BYTE, &count);
    if (count == 0 && !*link->error)
        *link->error = MPI_ERR_OTHER;
    return !*link->error;
}

static int exchange_whole(const hs_link *link, const hs_stream *out, const hs_stream *in,
                          hs_arrival *arrival)
{
    short_count sent = {0};
    short_count received = {0};
    size_t send_bytes = *link->error ? 0 : out->bytes;
    const char *send = send_bytes ? place(out, 0, send_bytes) : NULL;
    char *receive = in->bytes ? place(in, 0, in->bytes) : NULL;
    MPI_Status status;
    int error = shorten(send_bytes, MPI_BYTE, &sent);
    if (!error)
        error = shorten(in->bytes, MPI_BYTE, &received);
    if (!error)
        error =
            PMPI_Sendrecv(send, sent.count, sent.type, rank_of(link, out->peer, out->bytes),
                          tag_to(link, out->peer), receive, received.count, received.type,
                          rank_of(link, in->peer, in->bytes), own_tag(link), link->comm, &status);
    release(&sent);
    release(&received);
    if (!error && receive && holds_data(link, &status))
        *arrival = (hs_arrival){0, in->bytes, receive};
    return error;
}

static size_t segment_bytes(const hs_flow *f, size_t index)
{
    return hs_min(f->segment, f->stream.bytes - index * f->segment);
}

static bool can_post(const hs_flow *f)
{
    return f->posted < hs_min(f->count, f->done + HS_WINDOW);
}

static int post_receive(const hs_link *link, hs_flow *in)
{
    size_t slot = in->posted % HS_WINDOW;
    size_t bytes = segment_bytes(in, in->posted);
    in->landings[slot] = place(&in->stream, in->posted * in->segment, bytes);
    int error =
        PMPI_Irecv(in->landings[slot], (int)bytes, MPI_BYTE, link->addresses[in->stream.peer].rank,
                   own_tag(link), link->comm, &in->requests[slot]);
    in->posted += !error;
    return error;
}

static int post_send(const hs_link *link, hs_flow *out)
{
    int to = out->stream.peer;
    size_t bytes = *link->error ? 0 : segment_bytes(out, out->posted);
    const char *data = bytes ? place(&out->stream, out->posted * out->segment, bytes) : NULL;
    int error = PMPI_Isend(data, (int)bytes, MPI_BYTE, link->addresses[to].rank, tag_to(link, to),
                           link->comm, &out->requests[out->posted % HS_WINDOW]);
    out->posted += !error;
    return error;
}

/* Completes the oldest request of either direction. */
static int complete_one(hs_exchange *x, hs_arrival *arrival)
{
    hs_flow *flows[2] = {&x->in, &x->out};
    MPI_Request oldest[2] = {MPI_REQUEST_NULL, MPI_REQUEST_NULL};
    for (int i = 0; i < 2; i++)
        if (flows[i]->done < flows[i]->posted)
            oldest[i] = flows[i]->requests[flows[i]->done % HS_WINDOW];
    int which = MPI_UNDEFINED;
    MPI_Status status;
    int error = PMPI_Waitany(2, oldest, &which, &status);
    if (which != 0 && which != 1)
        return error ? error : MPI_ERR_INTERN;
    size_t index = flows[which]->done++;
    if (!error && which == 0 && holds_data(x->link, &status))
        *arrival = (hs_arrival){index * x->in.segment, segment_bytes(&x->in, index),
                                x->in.landings[index % HS_WINDOW]};
    return error;
}

/* After a failure the buffers go back to the caller, so requests must not outlive the call. One
 * whose peer has given up may never complete, hence the deadline. */
static void drain(MPI_Request *request, bool cancel, double deadline)
{
    int complete = 0;
    if (cancel && *request != MPI_REQUEST_NULL)
        PMPI_Cancel(request);
    while (!PMPI_Test(request, &complete, MPI_STATUS_IGNORE) && !complete &&
           PMPI_Wtime() < deadline)
        continue;
    if (*request != MPI_REQUEST_NULL)
        PMPI_Request_free(request);
}

static void abandon(hs_flow *f, bool cancel)
{
    double deadline = PMPI_Wtime() + SECONDS_TO_DRAIN;
    while (f->posted > f->done) /* newest first, or a message could match the wrong receive */
        drain(&f->requests[--f->posted % HS_WINDOW], cancel, deadline);
}

void hs_link_abandon(hs_link *link, MPI_Request *requests, int receives, int count)
{
    double deadline = PMPI_Wtime() + SECONDS_TO_DRAIN;
    for (int i = 0; i < count; i++)
        drain(&requests[i], i < receives, deadline);
    fail(link, *link->error);
}

static void begin_flow(hs_flow *f, const hs_stream *stream, hs_segments segments)
{
    size_t segment = stream->bytes <= HS_SHORT_STREAM_BYTES ? segments.of_short : segments.of_long;
    f->stream = *stream;
    f->segment = segment ? segment : SIZE_MAX;
    f->count =
        stream->bytes > f->segment ? hs_divide_up(stream->bytes, segment) : stream->bytes > 0;
    f->posted = f->done = 0;
}

void hs_exchange_begin(hs_exchange *exchange, hs_link *link, hs_segments segments, size_t mbits,
                       const hs_stream *out, const hs_stream *in)
{
    exchange->link = link;
    begin_flow(&exchange->out, out, segments);
    begin_flow(&exchange->in, in, segments);
    exchange->lead = hs_pace_lead(mbits, exchange->out.segment);
    exchange->over = link->down;
}

static int advance(hs_exchange *x, hs_arrival *arrival)
{
    hs_flow *in = &x->in;
    hs_flow *out = &x->out;
    if (in->count <= 1 && out->count <= 1) {
        x->over = true;
        return exchange_whole(x->link, &out->stream, &in->stream, arrival);
    }
    if (can_post(in))
        return post_receive(x->link, in);
    if (can_post(out) && (in->done == in->count || out->posted < in->done + x->lead))
        return post_send(x->link, out);
    int error = complete_one(x, arrival);
    x->over = in->done == in->count && out->done == out->count;
    return error;
}

bool hs_exchange_next(hs_exchange *exchange, hs_arrival *arrival)
{
    int error = MPI_SUCCESS;
    arrival->bytes = 0;
    while (!exchange->over && !arrival->bytes && !error)
        error = advance(exchange, arrival);
    if (error) {
        abandon(&exchange->in, true);
        abandon(&exchange->out, false);
        exchange->over = true;
        fail(exchange->link, error);
    }
    if (arrival->bytes)
        hs_progress_postpone(exchange->link->progress);
    return arrival->bytes > 0;
}
