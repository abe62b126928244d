/* Point-to-point messages on a private communicator.
 *
 * Errors are sticky, so an algorithm just runs to its end. After one, exchanges tell the peers in
 * place of sending data; after a failure of the host's own, they do nothing. */
#ifndef HS_LINK_H
#define HS_LINK_H

#include "transport/pace.h"

#include <mpi.h>

#define HS_WINDOW ((size_t)16) /* segments in flight in each direction */

typedef struct {
    MPI_Comm comm;
    int tag; /* changes with each call, so that what a failed one left behind matches nothing */
    int *error;
    bool down; /* the host has failed in this call */
} hs_link;

/* One round: a stream goes to one rank while another comes in. The callbacks get ranges of them,
 * in order. Each may be null if the stream lies in `send` or `receive` as it is. */
typedef struct hs_exchange {
    int to, from;
    size_t send_bytes, receive_bytes;
    hs_segments segments;
    size_t mbits; /* of the network, which sets how far sending may run ahead */
    const char *send;
    char *receive;
    const char *(*outgoing)(void *context, size_t at, size_t bytes);
    char *(*landing)(void *context, size_t at, size_t bytes);
    void (*arrived)(void *context, size_t at, size_t bytes, const char *data);
    void *context;
} hs_exchange;

void hs_link_exchange(hs_link *link, const hs_exchange *exchange);

static inline void hs_link_next_call(hs_link *link)
{
    link->tag = (link->tag + 1) % 32768;
    link->down = false;
}

#endif
