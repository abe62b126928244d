#include "shm/courier.h"

#include "job/descriptors.h"
#include "shm/segment.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

typedef union {
    struct cmsghdr header;
    char bytes[CMSG_SPACE(sizeof(int))];
} enclosure;

static struct sockaddr_un address_of(const hs_socket_name *name)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path,
             "/dev/shm/halfskip-%016" PRIx64 "%016" PRIx64, name->random[0], name->random[1]);
    return address;
}

/* Linux gives the file the mode that its socket had before. */
hs_courier hs_courier_open(void)
{
    hs_courier courier = {0};
    hs_block_standard_descriptors();
    courier.descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    hs_unblock_standard_descriptors();
    bool has_name =
        getrandom(&courier.name, sizeof courier.name, GRND_NONBLOCK) == sizeof courier.name;
    struct sockaddr_un address = address_of(&courier.name);
    if (courier.descriptor >= 0 && has_name && !fchmod(courier.descriptor, 0600) &&
        !bind(courier.descriptor, (struct sockaddr *)&address, sizeof address))
        return courier;
    if (courier.descriptor >= 0)
        close(courier.descriptor);
    return (hs_courier){.descriptor = -1};
}

void hs_courier_close(hs_courier *courier)
{
    if (courier->descriptor < 0)
        return;
    unlink(address_of(&courier->name).sun_path);
    close(courier->descriptor);
    courier->descriptor = -1;
}

hs_sending hs_courier_send(const hs_courier *courier, const hs_socket_name *to, int from)
{
    struct sockaddr_un address = address_of(to);
    struct stat status;
    int segment = hs_own_descriptor();
    if (courier->descriptor < 0 || segment < 0 || !(to->random[0] | to->random[1]) ||
        lstat(address.sun_path, &status) || !S_ISSOCK(status.st_mode) || status.st_uid != geteuid())
        return HS_UNREACHABLE;
    enclosure enclosed;
    memset(&enclosed, 0, sizeof enclosed);
    enclosed.header.cmsg_len = CMSG_LEN(sizeof segment);
    enclosed.header.cmsg_level = SOL_SOCKET;
    enclosed.header.cmsg_type = SCM_RIGHTS;
    memcpy(CMSG_DATA(&enclosed.header), &segment, sizeof segment);
    struct msghdr message = {.msg_name = &address,
                             .msg_namelen = sizeof address,
                             .msg_iov = &(struct iovec){&from, sizeof from},
                             .msg_iovlen = 1,
                             .msg_control = &enclosed,
                             .msg_controllen = sizeof enclosed};
    if (sendmsg(courier->descriptor, &message, MSG_NOSIGNAL) >= 0)
        return HS_SENT;
    return errno == EAGAIN || errno == ETOOMANYREFS || errno == EINTR ? HS_TRY_AGAIN
                                                                      : HS_UNREACHABLE;
}

int hs_courier_receive(const hs_courier *courier, int *from)
{
    enclosure enclosed;
    int descriptor = -1;
    struct msghdr message = {.msg_iov = &(struct iovec){from, sizeof *from},
                             .msg_iovlen = 1,
                             .msg_control = &enclosed,
                             .msg_controllen = sizeof enclosed};
    hs_block_standard_descriptors();
    ssize_t bytes = recvmsg(courier->descriptor, &message, MSG_CMSG_CLOEXEC);
    hs_unblock_standard_descriptors();
    if (bytes >= 0 && message.msg_controllen >= CMSG_LEN(sizeof descriptor))
        memcpy(&descriptor, CMSG_DATA(&enclosed.header), sizeof descriptor);
    return descriptor;
}
