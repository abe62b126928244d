#include "data/buffer.h"

static void transfer_plain(char *to, const char *from, size_t bytes)
{
    if (to == from)
        return;
    if ((uintptr_t)from - (uintptr_t)to < bytes)
        memmove(to, from, bytes);
    else
        hs_copy(to, from, bytes);
}

static void transfer_shaped(const hs_buffer *to, const hs_buffer *from, size_t bytes)
{
    if (to->address == from->address && to->shape == from->shape && to->start == from->start)
        return;
    char bounce[HS_KIB];
    for (size_t at = 0; at < bytes; at += sizeof bounce) {
        size_t length = hs_min(sizeof bounce, bytes - at);
        hs_read(from, at, length, bounce);
        hs_write(to, at, length, bounce);
    }
}

void hs_transfer(const hs_buffer *to, const hs_buffer *from, size_t bytes)
{
    if (to->shape && from->shape)
        transfer_shaped(to, from, bytes);
    else if (to->shape)
        hs_write(to, 0, bytes, hs_pointer(from, 0));
    else if (from->shape)
        hs_read(from, 0, bytes, hs_pointer(to, 0));
    else
        transfer_plain(hs_pointer(to, 0), hs_pointer(from, 0), bytes);
}
