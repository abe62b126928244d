/* Point-to-point messages on a private communicator.
 *
 * Errors are sticky, so an algorithm just runs to its end. After one, exchanges tell the peers in
 * place of sending data; after a failure of the host's own, they do nothing. */
#ifndef HS_LINK_H
#define HS_LINK_H

#include "job/progress.h"
#include "messages/pace.h"

#include <mpi.h>

#define HS_WINDOW ((size_t)16) /* segments in flight in each direction */

/* Where a rank receives. Many links share a private communicator, each with tags of its own. */
typedef struct {
    int rank, first_tag;
} hs_address;

typedef struct {
    MPI_Comm comm;
    hs_address *addresses; /* by rank in the user's communicator */
    int first_tag, tags;   /* that this rank receives on */
    int turn; /* picks a call's tag, so that what a failed call left behind matches nothing */
    int *error;
    hs_progress *progress;
    bool down;     /* the host has failed in this call */
    bool was_down; /* in any call */
} hs_link;

/* One direction of an exchange: a stream that goes to, or comes from, `peer`. */
typedef struct {
    int peer;
    size_t bytes;
    char *memory; /* where it lies as it is, unless there is `place` */
    /* Where a range of it lies, asked for each in order. */
    char *(*place)(void *context, size_t at, size_t bytes);
    void *context;
} hs_stream;

/* A range of the incoming stream that has arrived. */
typedef struct {
    size_t at, bytes;
    const char *data;
} hs_arrival;

typedef struct {
    hs_stream stream;
    size_t segment;
    size_t count, posted, done; /* segments */
    MPI_Request requests[HS_WINDOW];
    char *landings[HS_WINDOW];
} hs_flow;

/* One round: a stream goes to one rank while another comes in. */
typedef struct {
    hs_link *link;
    hs_flow out, in;
    size_t lead; /* segments that sending may run ahead */
    bool over;
} hs_exchange;

/* `mbits` is the speed of the network. Streams that are single segments take one PMPI_Sendrecv. */
void hs_exchange_begin(hs_exchange *exchange, hs_link *link, hs_segments segments, size_t mbits,
                       const hs_stream *out, const hs_stream *in);

/* Goes on until the next range has arrived, or else to the end, and then returns false. */
bool hs_exchange_next(hs_exchange *exchange, hs_arrival *arrival);

static inline void hs_exchange_finish(hs_exchange *exchange)
{
    for (hs_arrival arrival; hs_exchange_next(exchange, &arrival);)
        continue;
}

/* One PMPI_Sendrecv, in which up to `in->bytes` may come. Returns how many have, or 0 after an
 * error. Neither stream may be empty, or longer than INT_MAX. */
size_t hs_exchange_up_to(hs_link *link, const hs_stream *out, const hs_stream *in);

typedef struct {
    void *address;
    size_t count;
    MPI_Datatype type;
} hs_message;

/* Starts to send or to receive it, and says whether it has. After an error it does nothing. */
bool hs_link_post(hs_link *link, hs_message message, int peer, bool sends, MPI_Request *request);

/* After a failure: ends these requests, of which the receives come first. */
void hs_link_abandon(hs_link *link, MPI_Request *requests, int receives, int count);

static inline void hs_link_next_call(hs_link *link)
{
    link->turn = (link->turn + 1) % link->tags;
    link->down = false;
}

#endif
