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

/* The next stretch of at most `bytes`, which is not empty. It runs on through adjoining spans. */
static hs_span advance(hs_cursor *cursor, size_t bytes)
{
    hs_span stretch = {0, 0};
    while (stretch.bytes < bytes) {
        hs_span piece = hs_span_piece(*cursor->span, cursor->at, bytes - stretch.bytes);
        if (stretch.bytes == 0)
            stretch.start = piece.start;
        else if (piece.bytes && piece.start != stretch.start + stretch.bytes)
            break;
        stretch.bytes += piece.bytes;
        cursor->at += piece.bytes;
        if (cursor->at == cursor->span->bytes)
            *cursor = (hs_cursor){cursor->span + 1, 0};
    }
    return stretch;
}

void hs_cursor_read(hs_cursor *cursor, const hs_buffer *buffer, size_t bytes, char *to)
{
    for (size_t done = 0; done < bytes;) {
        hs_span stretch = advance(cursor, bytes - done);
        hs_read(buffer, stretch.start, stretch.bytes, to + done);
        done += stretch.bytes;
    }
}

void hs_cursor_write(hs_cursor *cursor, const hs_buffer *buffer, size_t bytes, const char *from)
{
    for (size_t done = 0; done < bytes;) {
        hs_span stretch = advance(cursor, bytes - done);
        hs_write(buffer, stretch.start, stretch.bytes, from + done);
        done += stretch.bytes;
    }
}
