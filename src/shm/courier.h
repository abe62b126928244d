/* Hands segments to peers that cannot reach them through /proc, as from another user or PID
 * namespace.
 *
 * Each rank listens on a datagram socket in /dev/shm, and is sent its peers' descriptors. So the
 * segments themselves never have a name. A socket's name is random, only its owner may write to it,
 * and nobody sends to one of another user's. It lasts until all ranks have had their turn. */
#ifndef HS_COURIER_H
#define HS_COURIER_H

#include "common.h"

/* All zeros for none. */
typedef struct {
    uint64_t random[2];
} hs_socket_name;

typedef struct {
    int descriptor; /* negative for none */
    hs_socket_name name;
} hs_courier;

hs_courier hs_courier_open(void);
void hs_courier_close(hs_courier *courier);

typedef enum { HS_SENT, HS_TRY_AGAIN, HS_UNREACHABLE } hs_sending;

/* Sends this process's segment, as that of local rank `from`. It never waits. */
hs_sending hs_courier_send(const hs_courier *courier, const hs_socket_name *to, int from);

/* A descriptor that has come, for the caller to close, or a negative number. It never waits. */
int hs_courier_receive(const hs_courier *courier, int *from);

#endif
