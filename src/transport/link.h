/* Point-to-point messages on a private communicator.
 *
 * Errors are sticky, so an algorithm just runs to its end. After one, exchanges tell the peers in
 * place of sending data; after a failure of the host's own, they do nothing. */
#ifndef HS_LINK_H
#define HS_LINK_H

#include "transport/pace.h"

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
    bool down;     /* the host has failed in this call */
    bool was_down; /* in any call */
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
    link->turn = (link->turn + 1) % link->tags;
    link->down = false;
}

#endif
