#include "shm/parcels.h"

#include "schedule/schedule.h"

#define EARLY_PIECE (8 * HS_KIB) /* the first rounds are shown in these, so that readers start */
#define ALIGNED_BYTES (4 * HS_CACHE_LINE) /* from which on a block starts a line */
#define ROUND_BITS 28
#define LAST_ROUND ((UINT64_C(1) << ROUND_BITS) - 1)
#define MOST_INLINE_LABELS ((HS_INLINE_BYTES - sizeof(uint64_t)) / sizeof(hs_span))

/* In the low bits of where a stream starts, counting all bytes that the ring has ever held. */
enum { IS_INLINE = 1, OVERFLOWS = 2 };

/* Where the labels lie in the ring, this has a bit for each instead. So a rank that has no block
 * need not look there, and the writer need not wait for it. */
typedef struct {
    uint64_t start;
    hs_span labels[];
} heading;

/* What is still to come from one writer, in its stream. */
typedef struct {
    uint64_t start;
    hs_span block;
} arrival;

typedef struct {
    hs_team *team;
    const hs_parcels *p;
    int readers, writers; /* how many a stream has, and this rank */
    size_t label_bytes;   /* at the start of each stream; 0 if they lie behind the flag */
    hs_span *labels;      /* this rank's */
    uint64_t start;
    size_t bytes, written;
    int next; /* the label that `written` has got to */
    arrival *arrivals;
    size_t rounds; /* in which any arrive */
    unsigned seen;
} exchange;

HS_INLINE int reader_of(const exchange *x, int label)
{
    return x->p->reader == HS_EVERY_RANK ? hs_rank_after(x->team->rank, label + 1, x->team->size)
                                         : x->p->reader;
}

HS_INLINE int writer_of(const exchange *x, int index)
{
    return x->p->writer == HS_EVERY_RANK ? hs_rank_before(x->team->rank, index + 1, x->team->size)
                                         : x->p->writer;
}

HS_INLINE uint64_t mark_of(const hs_team *team, uint64_t rounds_done)
{
    return team->ring.steps << ROUND_BITS | rounds_done;
}

HS_INLINE char *in_ring(const hs_team *team, int owner, uint64_t position)
{
    return team->mailboxes[owner]->ring + position % HS_RING_BYTES;
}

size_t hs_first_round_share(int size)
{
    size_t share = HS_SEGMENT_BYTES / (size_t)size;
    return hs_max(share, HS_CACHE_LINE + sizeof(hs_span)) - HS_CACHE_LINE - sizeof(hs_span);
}

HS_INLINE void make_labels(exchange *x)
{
    size_t total = 0;
    x->bytes = x->label_bytes;
    for (int i = 0; i < x->readers; i++) {
        size_t bytes = x->p->sent[reader_of(x, i)].bytes;
        bool is_announced = bytes > x->p->longest;
        if (bytes >= ALIGNED_BYTES && !is_announced)
            x->bytes = hs_round_up(x->bytes, HS_CACHE_LINE);
        x->labels[i].start = x->bytes;
        x->labels[i].bytes = is_announced ? bytes | HS_ANNOUNCED : bytes;
        x->bytes += is_announced ? 0 : bytes;
        total += bytes;
        x->seen |= is_announced ? HS_SAW_ANNOUNCED : 0;
    }
    x->seen |= total > HS_RING_BYTES ? HS_SAW_MORE_THAN_RING : 0;
}

static bool is_free(hs_team *team, const hs_ring_use *use, bool waits)
{
    for (int peer = 0; team->settled <= use->step && peer < team->size; peer++) {
        const _Atomic uint64_t *read = &team->mailboxes[peer]->read.value;
        if (peer == team->rank || !(use->readers[peer / 64 % HS_READER_WORDS] >> peer % 64 & 1) ||
            hs_has_reached(read, use->mark))
            continue;
        if (!waits)
            return false;
        hs_team_wait(team, read, use->mark);
    }
    return true;
}

HS_INLINE void add_reader(hs_ring_use *use, int peer)
{
    use->readers[peer / 64 % HS_READER_WORDS] |= UINT64_C(1) << peer % 64;
}

/* Null if it is still in use, or after an error. */
static hs_ring_use *claim_segment(const exchange *x, bool waits)
{
    uint64_t position = x->start + x->written;
    hs_ring_use *use = &x->team->ring.uses[position / HS_SEGMENT_BYTES % HS_SEGMENTS];
    if (position % HS_SEGMENT_BYTES == 0) {
        if (!is_free(x->team, use, waits))
            return NULL;
        memset(use->readers, 0, sizeof use->readers);
    }
    use->step = x->team->step;
    use->mark = mark_of(x->team, x->written / HS_SEGMENT_BYTES + 1);
    return *x->team->error ? NULL : use;
}

/* Copies the stream up to `end`, which is in the same segment. */
static void write_piece(exchange *x, hs_ring_use *use, size_t end)
{
    for (; x->next < x->readers; x->next++) {
        hs_span label = x->labels[x->next];
        if (label.bytes & HS_ANNOUNCED || label.bytes == 0)
            continue;
        hs_span part = hs_span_overlap(label, (hs_span){x->written, end - x->written});
        int reader = reader_of(x, x->next);
        if (part.bytes) {
            add_reader(use, reader);
            hs_write_message(x->team, x->p->in, x->p->sent[reader].start + part.start - label.start,
                             part.bytes, in_ring(x->team, x->team->rank, x->start + part.start));
        }
        if (label.start + label.bytes > end)
            break;
    }
    x->written = end;
}

HS_INLINE size_t piece_end(size_t at, size_t label_bytes)
{
    size_t piece = at < 2 * HS_SEGMENT_BYTES ? EARLY_PIECE : HS_SEGMENT_BYTES;
    return hs_round_up(hs_max(at, label_bytes) + 1, piece);
}

/* Waits for room only up to the end of `round`. */
static void write_rounds(exchange *x, size_t round)
{
    hs_team *team = x->team;
    for (hs_ring_use *use; x->written < x->bytes &&
                           (use = claim_segment(x, x->written / HS_SEGMENT_BYTES <= round));) {
        write_piece(x, use, hs_min(piece_end(x->written, 0), x->bytes));
        atomic_store_explicit(&team->mailboxes[team->rank]->written.value, x->start + x->written,
                              memory_order_release);
    }
}

/* A stream of several rounds starts a segment, and no other crosses into the next. */
static void write_first_piece(exchange *x)
{
    hs_team *team = x->team;
    x->start = hs_round_up(team->ring.end, HS_CACHE_LINE);
    if (x->start % HS_SEGMENT_BYTES + x->bytes > HS_SEGMENT_BYTES)
        x->start = hs_round_up(x->start, HS_SEGMENT_BYTES);
    /* Where nobody runs ahead, going back soon keeps to the same few pages. */
    if (team->settled + 1 >= team->step && x->writers + 1 == team->size) {
        x->start = hs_round_up(x->start, HS_SEGMENT_BYTES);
        if (x->start % HS_RING_BYTES >= 2 * hs_round_up(x->bytes, HS_SEGMENT_BYTES))
            x->start = hs_round_up(x->start, HS_RING_BYTES);
    }
    team->ring.end = x->start + x->bytes;
    hs_ring_use *use = claim_segment(x, true);
    if (!use)
        return;
    memcpy(in_ring(team, team->rank, x->start), x->labels, x->label_bytes);
    for (int i = 0; x->label_bytes && i < x->readers; i++)
        if (x->labels[i].bytes)
            add_reader(use, reader_of(x, i));
    write_piece(x, use, hs_min(piece_end(0, x->label_bytes), x->bytes));
}

HS_INLINE void write_heading(exchange *x)
{
    hs_team *team = x->team;
    make_labels(x);
    heading *shown = (heading *)hs_team_notice(team);
    size_t labels = x->label_bytes ? 0 : (size_t)x->readers;
    char *behind = (char *)&shown->labels[labels];
    bool is_inline = !x->label_bytes && behind + x->bytes <= (char *)shown + HS_INLINE_BYTES;
    if (!is_inline)
        write_first_piece(x);
    for (size_t i = 0; i < labels; i++) {
        shown->labels[i].start = x->labels[i].start;
        shown->labels[i].bytes = x->labels[i].bytes;
        if (is_inline && x->labels[i].bytes && !(x->labels[i].bytes & HS_ANNOUNCED))
            hs_read(x->p->in, x->p->sent[reader_of(x, (int)i)].start, x->labels[i].bytes,
                    behind + x->labels[i].start);
    }
    for (int i = 0; x->label_bytes && i < x->readers; i++)
        behind[i / 8] = (char)((i % 8 ? behind[i / 8] : 0) | (x->labels[i].bytes > 0) << i % 8);
    x->written = is_inline ? x->bytes : x->written;
    shown->start =
        (is_inline ? IS_INLINE : x->start) | (x->seen & HS_SAW_MORE_THAN_RING ? OVERFLOWS : 0);
}

HS_INLINE void note_length(exchange *x, int writer, size_t length)
{
    x->p->lengths[writer] = length;
    x->seen |= length & HS_ANNOUNCED ? HS_SAW_ANNOUNCED : 0;
    x->seen |= hs_is_too_long(length, x->p->places[writer]) ? HS_SAW_TOO_LONG : 0;
}

HS_INLINE void read_label(exchange *x, int writer)
{
    hs_team *team = x->team;
    const heading *shown = (const heading *)hs_team_inbox(team, writer);
    if (HS_UNLIKELY(*team->error))
        return;
    uint64_t start = shown->start & ~(uint64_t)(IS_INLINE | OVERFLOWS);
    const hs_span *labels =
        x->label_bytes ? (const hs_span *)(in_ring(team, writer, start) + team->reading_offset)
                       : shown->labels;
    int i = x->readers > 1 ? hs_rank_before(team->rank, writer, team->size) - 1 : 0;
    bool has_label = !x->label_bytes || ((const unsigned char *)shown->labels)[i / 8] >> i % 8 & 1;
    hs_span label = has_label ? labels[i] : (hs_span){0, 0};
    hs_span place = x->p->places[writer];
    note_length(x, writer, label.bytes);
    x->seen |= shown->start & OVERFLOWS ? HS_SAW_MORE_THAN_RING : 0;
    label.bytes = label.bytes & HS_ANNOUNCED ? 0 : hs_min(label.bytes, place.bytes);
    if (label.bytes && shown->start & IS_INLINE) {
        hs_write(x->p->out, place.start, label.bytes,
                 (const char *)&labels[x->readers] + label.start);
    } else if (label.bytes) {
        x->arrivals[writer] = (arrival){start, label};
        x->rounds = hs_max(x->rounds, hs_divide_up(label.start + label.bytes, HS_SEGMENT_BYTES));
    }
}

static void read_round(const exchange *x, int writer, size_t round)
{
    hs_team *team = x->team;
    const arrival *a = &x->arrivals[writer];
    const _Atomic uint64_t *written = &team->mailboxes[writer]->written.value;
    hs_span part = hs_span_overlap(a->block, (hs_span){round * HS_SEGMENT_BYTES, HS_SEGMENT_BYTES});
    for (size_t at = part.start, end; at < part.start + part.bytes; at = end) {
        end = hs_min(piece_end(at, 0), part.start + part.bytes);
        if (end > piece_end(0, x->label_bytes) && !hs_has_reached(written, a->start + end))
            hs_team_wait(team, written, a->start + end);
        if (HS_UNLIKELY(*team->error))
            return;
        hs_write_result(x->p->out, x->p->places[writer].start + at - a->block.start, end - at,
                        in_ring(team, writer, a->start + at) + team->reading_offset, x->p->streams);
    }
}

HS_INLINE void keep_own_block(exchange *x)
{
    const hs_parcels *p = x->p;
    hs_span block = p->sent[x->team->rank];
    hs_span place = p->places[x->team->rank];
    note_length(x, x->team->rank, block.bytes | (block.bytes > p->longest ? HS_ANNOUNCED : 0));
    if (block.bytes && block.bytes <= p->longest && !*x->team->error)
        hs_copy_own(p->out, place.start, p->in, block.start, hs_min(block.bytes, place.bytes),
                    p->streams);
}

HS_INLINE void show_read(const hs_team *team, uint64_t rounds_done)
{
    atomic_store_explicit(&team->mailboxes[team->rank]->read.value, mark_of(team, rounds_done),
                          memory_order_release);
}

static void go_through_rounds(exchange *x)
{
    hs_team *team = x->team;
    for (size_t round = 1; (round < x->rounds || x->written < x->bytes) && !*team->error; round++) {
        show_read(team, round);
        write_rounds(x, round);
        for (int i = 0; round < x->rounds && i < x->writers; i++)
            read_round(x, writer_of(x, i), round);
        hs_progress_keep_up(team->progress);
    }
}

HS_INLINE void read_first_round(exchange *x)
{
    int looked_at = 0;
    for (int i = 0; i < x->writers; i++) {
        int writer = writer_of(x, i);
        x->arrivals[writer].block.bytes = x->p->lengths[writer] = 0;
        if (!x->p->places[writer].bytes && !x->p->always_looks)
            continue;
        read_label(x, writer);
        if (x->arrivals[writer].block.bytes)
            read_round(x, writer, 0);
        looked_at++;
    }
    if (looked_at + 1 == x->team->size)
        x->team->settled = x->team->step;
}

unsigned hs_exchange_parcels(hs_team *team, const hs_parcels *p)
{
    int rank = team->rank;
    bool is_pairwise = p->reader != HS_EVERY_RANK && p->writer != HS_EVERY_RANK;
    bool writes =
        p->reader != rank && (p->writer == HS_EVERY_RANK || p->writer == rank || is_pairwise);
    bool reads =
        p->writer != rank && (p->reader == HS_EVERY_RANK || p->reader == rank || is_pairwise);
    exchange x = {.team = team,
                  .p = p,
                  .readers = p->reader == HS_EVERY_RANK ? team->size - 1 : 1,
                  .writers = !reads                       ? 0
                             : p->writer == HS_EVERY_RANK ? team->size - 1
                                                          : 1};
    if (team->size == 1) {
        keep_own_block(&x);
        return x.seen;
    }
    if ((size_t)x.readers > MOST_INLINE_LABELS)
        x.label_bytes = (size_t)x.readers * sizeof(hs_span);
    x.labels = (hs_span *)team->spare;
    x.arrivals = (arrival *)(x.labels + x.readers);
    team->ring.steps++;
    hs_team_begin(team, (hs_step){0});
    if (writes)
        write_heading(&x);
    hs_team_post(team);
    if (x.written < x.bytes)
        write_rounds(&x, 0);
    hs_progress_keep_up(team->progress);
    bool holds_readers_up = x.written < x.bytes;
    if (!holds_readers_up)
        keep_own_block(&x);
    read_first_round(&x);
    if (x.rounds > 1 || holds_readers_up)
        go_through_rounds(&x);
    show_read(team, LAST_ROUND);
    if (holds_readers_up)
        keep_own_block(&x);
    return x.seen;
}
