#include "transport/link.h"

#include <limits.h>

#define GIB (1024 * HS_MIB)
#define SECONDS_TO_DRAIN 1.0

static const char *outgoing(const hs_exchange *exchange, size_t at, size_t bytes)
{
    return exchange->outgoing ? exchange->outgoing(exchange->context, at, bytes)
                              : exchange->send + at;
}

static char *landing(const hs_exchange *exchange, size_t at, size_t bytes)
{
    return exchange->landing ? exchange->landing(exchange->context, at, bytes)
                             : exchange->receive + at;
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
} byte_count;

/* Past INT_MAX, bytes need a type of their own before MPI 4. */
static int count_bytes(size_t bytes, byte_count *result)
{
    *result = (byte_count){bytes <= INT_MAX ? (int)bytes : 1, MPI_BYTE};
    if (bytes <= INT_MAX)
        return MPI_SUCCESS;
    MPI_Datatype parts[2] = {MPI_DATATYPE_NULL, MPI_BYTE};
    int lengths[2] = {(int)(bytes / GIB), (int)(bytes % GIB)};
    MPI_Aint offsets[2] = {0, (MPI_Aint)(bytes - bytes % GIB)};
    int error = PMPI_Type_contiguous((int)GIB, MPI_BYTE, &parts[0]);
    if (error)
        return error;
    error = PMPI_Type_create_struct(2, lengths, offsets, parts, &result->type);
    PMPI_Type_free(&parts[0]);
    return error ? error : PMPI_Type_commit(&result->type);
}

static void release(byte_count *count)
{
    if (count->type != MPI_BYTE)
        PMPI_Type_free(&count->type);
}

/* A rank whose call has failed sends empty messages in place of its data. */
static void take_arrival(const hs_link *link, const hs_exchange *x, const MPI_Status *status,
                         size_t at, size_t bytes, const char *data)
{
    int count = 0;
    PMPI_Get_count(status, MPI_BYTE, &count);
    if (count == 0 && !*link->error)
        *link->error = MPI_ERR_OTHER;
    if (x->arrived && !*link->error)
        x->arrived(x->context, at, bytes, data);
}

static int exchange_whole(const hs_link *link, const hs_exchange *x)
{
    byte_count sent = {0, MPI_BYTE};
    byte_count received = {0, MPI_BYTE};
    size_t send_bytes = *link->error ? 0 : x->send_bytes;
    const char *send = send_bytes ? outgoing(x, 0, send_bytes) : NULL;
    char *receive = x->receive_bytes ? landing(x, 0, x->receive_bytes) : NULL;
    MPI_Status status;
    int error = count_bytes(send_bytes, &sent);
    if (!error)
        error = count_bytes(x->receive_bytes, &received);
    if (!error)
        error = PMPI_Sendrecv(send, sent.count, sent.type, rank_of(link, x->to, x->send_bytes),
                              tag_to(link, x->to), receive, received.count, received.type,
                              rank_of(link, x->from, x->receive_bytes), own_tag(link), link->comm,
                              &status);
    release(&sent);
    release(&received);
    if (!error && receive)
        take_arrival(link, x, &status, 0, x->receive_bytes, receive);
    return error;
}

/* One direction of a segmented exchange. */
typedef struct {
    size_t bytes, segment;
    size_t count, posted, done; /* segments */
    MPI_Request requests[HS_WINDOW];
    char *landings[HS_WINDOW];
} flow;

static size_t segment_bytes(const flow *f, size_t index)
{
    return hs_min(f->segment, f->bytes - index * f->segment);
}

static bool can_post(const flow *f)
{
    return f->posted < hs_min(f->count, f->done + HS_WINDOW);
}

static int post_receive(const hs_link *link, const hs_exchange *x, flow *in)
{
    size_t slot = in->posted % HS_WINDOW;
    size_t bytes = segment_bytes(in, in->posted);
    in->landings[slot] = landing(x, in->posted * in->segment, bytes);
    int error =
        PMPI_Irecv(in->landings[slot], (int)bytes, MPI_BYTE, rank_of(link, x->from, in->bytes),
                   own_tag(link), link->comm, &in->requests[slot]);
    in->posted += !error;
    return error;
}

static int post_send(const hs_link *link, const hs_exchange *x, flow *out)
{
    size_t bytes = *link->error ? 0 : segment_bytes(out, out->posted);
    const char *data = bytes ? outgoing(x, out->posted * out->segment, bytes) : NULL;
    int error =
        PMPI_Isend(data, (int)bytes, MPI_BYTE, rank_of(link, x->to, out->bytes),
                   tag_to(link, x->to), link->comm, &out->requests[out->posted % HS_WINDOW]);
    out->posted += !error;
    return error;
}

/* Completes the oldest request of either direction. */
static int complete_one(const hs_link *link, const hs_exchange *x, flow *in, flow *out)
{
    flow *flows[2] = {in, out};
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
    if (!error && which == 0)
        take_arrival(link, x, &status, index * in->segment, segment_bytes(in, index),
                     in->landings[index % HS_WINDOW]);
    return error;
}

/* After a failure the buffers go back to the caller, so requests must not outlive the call. One
 * whose peer has given up may never complete, hence the deadline. */
static void abandon(flow *f, bool cancel)
{
    double deadline = PMPI_Wtime() + SECONDS_TO_DRAIN;
    while (f->posted > f->done) { /* newest first, or a message could match the wrong receive */
        MPI_Request *request = &f->requests[--f->posted % HS_WINDOW];
        int complete = 0;
        if (cancel)
            PMPI_Cancel(request);
        while (!PMPI_Test(request, &complete, MPI_STATUS_IGNORE) && !complete &&
               PMPI_Wtime() < deadline)
            continue;
        if (*request != MPI_REQUEST_NULL)
            PMPI_Request_free(request);
    }
}

static size_t segment_for(const hs_exchange *x, size_t bytes)
{
    size_t segment = bytes <= HS_SHORT_STREAM_BYTES ? x->segments.of_short : x->segments.of_long;
    return segment ? segment : SIZE_MAX;
}

static flow flow_of(const hs_exchange *x, size_t bytes)
{
    size_t segment = segment_for(x, bytes);
    return (flow){.bytes = bytes, .segment = segment, .count = hs_divide_up(bytes, segment)};
}

static int exchange_in_segments(const hs_link *link, const hs_exchange *x)
{
    flow in = flow_of(x, x->receive_bytes);
    flow out = flow_of(x, x->send_bytes);
    size_t lead = hs_pace_lead(x->mbits, out.segment);
    int error = MPI_SUCCESS;
    while (!error && (in.done < in.count || out.done < out.count)) {
        if (can_post(&in))
            error = post_receive(link, x, &in);
        else if (can_post(&out) && (in.done == in.count || out.posted < in.done + lead))
            error = post_send(link, x, &out);
        else
            error = complete_one(link, x, &in, &out);
    }
    if (error) {
        abandon(&in, true);
        abandon(&out, false);
    }
    return error;
}

void hs_link_exchange(hs_link *link, const hs_exchange *exchange)
{
    if (link->down)
        return;
    bool whole = exchange->send_bytes <= segment_for(exchange, exchange->send_bytes) &&
                 exchange->receive_bytes <= segment_for(exchange, exchange->receive_bytes);
    int error = whole ? exchange_whole(link, exchange) : exchange_in_segments(link, exchange);
    link->down = error != MPI_SUCCESS;
    link->was_down |= link->down;
    if (error)
        *link->error = error;
}
