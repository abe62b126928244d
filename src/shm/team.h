/* Steps in shared memory: how the ranks of one machine, a team, send each other messages.
 *
 * Notation. Each rank has a mailbox with F = HS_FLAGS flags and two banks. All ranks go through
 * the same numbered steps, and in step s each of them
 *
 *     begins      waits until the memory of step s is free
 *     writes      one message for everyone (its notice), or a personal one for each peer (a cell)
 *     publishes   stores s in its flag s mod F
 *     reads       waits for a peer's flag to reach s, and then looks at that peer's message
 *
 * A short message lies behind its flag, the first 56 bytes on the same cache line. Longer ones
 * fill one bank and then the other. A rank's `settled` is a step that it knows all peers have
 * published.
 *
 * Example: rank 0 broadcasts 128 KiB in each step, while rank 1 is late.
 *
 *     step             1    2    3    4    5
 *     rank 0 writes    A0   A1   B0   B1   A0      A0 is the first half of bank A
 *     and first waits  -    -    -    -    for all to publish step 3, so to have read step 2
 *
 * So a rank that only writes can run at least 64 short steps or 128 KiB ahead.
 *
 * Invariants, and the ordering that each rests on:
 * 1. All ranks pass the same hs_step to each step. So each works out alone where every message
 *    lies.
 * 2. A message is whole once its flag is seen: the flag is stored with release after the writes,
 *    and loaded with acquire before the reads.
 * 3. A rank publishes step s only after its last read of earlier steps. So memory last used in
 *    step t is free once all have published t + 1; the same release and acquire order those
 *    reads before the next writes.
 * 4. No rank begins step s before all have published s - F + 1, so a flag never laps a reader.
 * 5. Errors are sticky. After one, waits return at once, writes go to private memory and nothing
 *    more is published, so an algorithm just runs to its end. `broken` then fails the peers'
 *    waits.
 *
 * Two refinements let a rank write the lines that it has just read and still owns, which between
 * distant cores more than halves the time. Where all ranks exchange personal messages, the cells
 * lie in the writer's mailbox for two uses, and then in the reader's for two: they are
 * "reversed". And a pair that both write "trade": they swap one flag and one cell at every step,
 * each having first seen the other's flag of the last trade. */
#ifndef HS_TEAM_H
#define HS_TEAM_H

#include "job/progress.h"
#include "kernels/stores.h"
#include "schedule/groups.h"

#include <stdatomic.h>
#include <string.h>

#define HS_BANK_BYTES (256 * HS_KIB)
#define HS_LONGEST_MESSAGE (HS_BANK_BYTES / 2)
#define HS_INLINE_BYTES ((size_t)504)
#define HS_PAUSES_BEFORE_LOOKING 2
#define HS_STEPS_PER_CORE_CHECK 16
#define HS_EVERY_RANK (-1)
#define HS_SEGMENTS 8 /* of the ring, which parcels.h describes */
#define HS_SEGMENT_BYTES (32 * HS_KIB)
#define HS_RING_BYTES (HS_SEGMENTS * HS_SEGMENT_BYTES)
#define HS_READER_WORDS 4
#define HS_FLAGS 128
#define HS_FIRST_STEP                                                                              \
    HS_FLAGS            /* so that the steps before it, which are all settled, can be named */
#define HS_LOOK_AHEAD 8 /* steps */
#define HS_SPARE_BYTES (3 * HS_LONGEST_MESSAGE) /* one message, and partial sums */
#define HS_TREE_BYTES                                                                              \
    (8 * HS_KIB) /* the longest message that goes through the groups in one piece */

typedef struct {
    _Alignas(128) _Atomic uint64_t step; /* 128: prefetchers fetch lines in pairs */
    char payload[HS_INLINE_BYTES];
} hs_flag;

typedef struct {
    _Alignas(128) _Atomic uint64_t value;
} hs_word;

/* Where the children of a group meet, and get its result. */
typedef struct {
    _Alignas(128) _Atomic uint32_t arrivals[HS_FLAGS];
    _Alignas(128) _Atomic uint64_t released;
    char result[HS_TREE_BYTES];
} hs_meeting;

/* One for each rank, whatever their number. Its owner clears it for each new team. */
typedef struct {
    hs_flag flags[HS_FLAGS];
    hs_meeting meetings[HS_LEVELS];       /* of the groups whose home this is */
    _Atomic uint64_t completed[HS_FLAGS]; /* rank 0's: steps in which all ranks have arrived */
    hs_word core;                         /* that the rank last ran on, counting from 1 */
    hs_word broken;                       /* rank 0's: not 0 once the team has failed */
    hs_word departures;                   /* the peers that have left the team */
    hs_word written, read;                /* of parcels */
    _Alignas(128) hs_locality locality;
    _Alignas(4096) char ring[HS_RING_BYTES];
    _Alignas(4096) hs_flag traded; /* on a page of its own, out of the prefetchers' way */
    _Alignas(4096) char banks[2 * HS_BANK_BYTES]; /* a pair's end with its traded cell */
} hs_mailbox;

/* Where the messages of one step lie. */
typedef struct {
    size_t offset, stride; /* in a mailbox */
    bool reversed;         /* in the reader's, not the writer's */
} hs_cells;

/* The last use of a segment of this rank's ring. In a larger team, ranks share the bits. */
typedef struct {
    uint64_t step, mark;
    uint64_t readers[HS_READER_WORDS];
} hs_ring_use;

typedef struct {
    hs_mailbox *const *mailboxes;
    ptrdiff_t reading_offset; /* from there to the mapping that messages are read through */
    int rank, size;
    int *error;
    uint64_t step;
    uint64_t settled;      /* every peer has published this step */
    uint64_t bank_uses;    /* picks the bank and the direction of its cells */
    uint64_t bank_step[2]; /* that used each bank last */
    size_t bank_bytes, bank_fill;
    size_t cell_bytes; /* the most that a personal message can hold */
    hs_cells cells;
    hs_flag *flag;       /* that publishes this step */
    uint64_t trade_step; /* the last one in which a pair traded */
    int trade_side;      /* whose mailbox this rank wrote in then */
    size_t trade_bytes;
    char *spare; /* HS_SPARE_BYTES of private memory */
    hs_stores stores;
    bool has_met; /* in the meetings of its groups */

    hs_progress *progress;
    bool crowded;     /* other processes are waiting for this core */
    bool beside_peer; /* one of them is a peer */
    int core;
    uint64_t patience; /* nanoseconds to wait before yielding */
    unsigned yields;
    long switches;

    struct {
        uint64_t steps, end; /* of parcels so far */
        hs_ring_use uses[HS_SEGMENTS];
    } ring;
} hs_team;

typedef struct {
    bool personal;
    bool mutual;    /* every rank both writes and reads, so none could run ahead anyway */
    bool unflagged; /* readers will not look at the flag, so the message need not lie beside it */
    size_t bytes;   /* of the longest message */
} hs_step;

static inline size_t hs_team_cell_bytes(int size)
{
    return HS_BANK_BYTES / hs_max((size_t)size - 1, 2) / HS_CACHE_LINE * HS_CACHE_LINE;
}

static inline void hs_prefetch_to_write(const void *address)
{
#ifdef __x86_64__
    __asm__("prefetchw %0" : : "m"(*(const char *)address)); /* ignored where it is unknown */
#else
    __builtin_prefetch(address, 1);
#endif
}

static inline void hs_relax(void)
{
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

/* A team of one needs no mailboxes. */
hs_team hs_team_of(hs_mailbox *const *mailboxes, int rank, int size);

/* How much of its mailboxes a team has used. */
typedef struct {
    uint64_t steps;
    bool has_met;
} hs_mailbox_use;

/* For its owner, once all ranks have left the team. */
void hs_mailbox_clear(hs_mailbox *mailbox, hs_mailbox_use use);

/* The word may wrap around. */
HS_INLINE bool hs_has_reached(const _Atomic uint64_t *word, uint64_t value)
{
    return atomic_load_explicit(word, memory_order_acquire) - value <= UINT64_MAX / 2;
}

void hs_team_wait(hs_team *team, const _Atomic uint64_t *word, uint64_t value);
void hs_team_show_core(hs_team *team);

/* Makes the peers' waits fail instead of hanging. */
void hs_team_break(hs_team *team);

HS_INLINE void hs_team_await(hs_team *team, int peer, uint64_t step)
{
    const hs_flag *flag = step == team->trade_step ? &team->mailboxes[!team->trade_side]->traded
                                                   : &team->mailboxes[peer]->flags[step % HS_FLAGS];
    if (team->settled >= step)
        return;
    if (atomic_load_explicit(&flag->step, memory_order_acquire) < step)
        hs_team_wait(team, &flag->step, step);
    else if (step != team->trade_step) /* the peer may be running ahead */
        __builtin_prefetch(&team->mailboxes[peer]->flags[(step + HS_LOOK_AHEAD / 2) % HS_FLAGS]);
}

HS_INLINE void hs_team_await_all(hs_team *team, uint64_t step)
{
    if (team->settled >= step)
        return;
    for (int peer = 0; peer < team->size; peer++)
        if (peer != team->rank)
            hs_team_await(team, peer, step);
    team->settled = step;
}

HS_INLINE void hs_team_begin_trade(hs_team *team, size_t bytes)
{
    hs_team_await_all(team, team->trade_step);
    team->trade_step = ++team->step;
    team->trade_side ^= 1;
    team->trade_bytes = bytes;
    team->flag = &team->mailboxes[team->trade_side]->traded;
    team->cells.offset = bytes <= HS_INLINE_BYTES ? offsetof(hs_mailbox, traded.payload)
                                                  : sizeof(hs_mailbox) - HS_LONGEST_MESSAGE;
    team->cells.stride = 0;
    team->cells.reversed = team->trade_side != team->rank;
}

/* Returns the step that every peer must have published before the room may be written. */
HS_INLINE uint64_t hs_team_take_room(hs_team *team, hs_step kind, size_t messages)
{
    bool exchanges = kind.personal && kind.mutual;
    size_t each = exchanges ? team->cell_bytes : hs_round_up(kind.bytes, HS_CACHE_LINE);
    size_t room = exchanges ? team->bank_bytes : each * messages;
    uint64_t needed = 0;
    /* Where none can run ahead, starting afresh keeps to the same few pages. */
    if (kind.mutual || team->bank_fill + room > team->bank_bytes) {
        team->bank_fill = 0;
        needed = team->bank_step[++team->bank_uses % 2] + 1;
    }
    team->cells.offset =
        offsetof(hs_mailbox, banks) + team->bank_uses % 2 * team->bank_bytes + team->bank_fill;
    team->cells.stride = kind.personal ? each : 0;
    team->cells.reversed = exchanges && team->bank_uses / 2 % 2;
    team->bank_fill += room;
    team->bank_step[team->bank_uses % 2] = team->step;
    return needed;
}

/* `kind` must be the same on all ranks. */
HS_INLINE void hs_team_begin(hs_team *team, hs_step kind)
{
    if (team->size == 2 && kind.mutual) {
        hs_team_begin_trade(team, kind.bytes);
        return;
    }
    uint64_t step = ++team->step;
    size_t messages = kind.personal ? (size_t)team->size - 1 : 1;
    team->flag = &team->mailboxes[team->rank]->flags[step % HS_FLAGS];
    hs_prefetch_to_write(&team->mailboxes[team->rank]->flags[(step + HS_LOOK_AHEAD) % HS_FLAGS]);
    if (HS_UNLIKELY(team->settled + HS_FLAGS <= step))
        hs_team_await_all(team, step - HS_FLAGS / 2);
    if (kind.bytes * messages > HS_INLINE_BYTES || kind.unflagged) {
        hs_team_await_all(team, hs_team_take_room(team, kind, messages));
        return;
    }
    team->cells.offset = offsetof(hs_mailbox, flags[0].payload) + step % HS_FLAGS * sizeof(hs_flag);
    team->cells.stride = kind.personal ? kind.bytes : 0;
    team->cells.reversed = false;
}

HS_INLINE char *hs_team_message(const hs_team *team, const hs_cells *cells, int from, int to)
{
    int owner = cells->reversed ? to : from;
    int other = cells->reversed ? from : to;
    size_t cell = (size_t)(other - (other > owner));
    return (char *)team->mailboxes[owner] + cells->offset + cell * cells->stride;
}

HS_INLINE const char *hs_team_received(const hs_team *team, const hs_cells *cells, int from)
{
    return hs_team_message(team, cells, from, team->rank) + team->reading_offset;
}

/* After an error the memory may still be in use by peers, so writes go elsewhere. */
HS_INLINE char *hs_team_outbox(const hs_team *team, int to)
{
    return HS_UNLIKELY(*team->error) ? team->spare + HS_LONGEST_MESSAGE
                                     : hs_team_message(team, &team->cells, team->rank, to);
}

/* Where a message for everyone goes. */
HS_INLINE char *hs_team_notice(const hs_team *team)
{
    return hs_team_outbox(team, team->rank == 0);
}

/* Like hs_team_publish, for a rank that must not enter the host yet, which may take the core away.
 */
HS_INLINE void hs_team_post(hs_team *team)
{
    if (HS_UNLIKELY(*team->error))
        hs_team_break(team);
    else
        atomic_store_explicit(&team->flag->step, team->step, memory_order_release);
    if (team->step % HS_STEPS_PER_CORE_CHECK == 1)
        hs_team_show_core(team);
}

/* From here on, what this rank has written is no longer its to read. */
HS_INLINE void hs_team_publish(hs_team *team)
{
    hs_team_post(team);
    hs_progress_keep_up(team->progress); /* while the message travels */
    if (team->step != team->trade_step || team->trade_bytes <= HS_CACHE_LINE - sizeof(uint64_t))
        return;
    /* Looking too early takes the lines away from a peer that is still writing them. */
    for (int i = 0; i < HS_PAUSES_BEFORE_LOOKING; i++)
        hs_relax();
    /* Asked for together with the flag, they all travel at once. */
    const char *theirs = (const char *)&team->mailboxes[!team->trade_side]->traded;
    for (size_t at = 0;
         team->trade_bytes <= HS_INLINE_BYTES && at < team->trade_bytes + sizeof(uint64_t);
         at += HS_CACHE_LINE)
        __builtin_prefetch(theirs + at);
}

/* Ends a barrier that began when the host had been driven `drives` times. As after the host's own,
 * what was sent before it has then arrived. On a shared core, once is enough: each time may cost a
 * turn. */
static inline void hs_team_end_barrier(const hs_team *team, unsigned drives)
{
    if (!team->crowded || team->progress->drives == drives)
        hs_progress_drive(team->progress);
}

/* A trade in which the peer does not know `bytes`, and is told behind the flag. They are those of
 * a whole series of trades. It is told too whether this rank reads. Returns where this one's go. */
HS_INLINE char *hs_team_begin_told_trade(hs_team *team, size_t bytes, bool reads)
{
    hs_team_begin_trade(team, sizeof bytes + bytes);
    memcpy(*team->error ? team->spare : team->flag->payload, &(size_t){2 * bytes + reads},
           sizeof bytes);
    return hs_team_notice(team) + (team->trade_bytes <= HS_INLINE_BYTES ? sizeof bytes : 0);
}

/* After an error it has no bytes. */
HS_INLINE const char *hs_team_told_inbox(hs_team *team, size_t *bytes, bool *reads)
{
    hs_team_await_all(team, team->step);
    const char *theirs = (const char *)team->mailboxes[!team->trade_side] + team->reading_offset;
    const char *told = theirs + offsetof(hs_mailbox, traded.payload);
    *bytes = 0;
    if (!*team->error)
        memcpy(bytes, told, sizeof *bytes);
    *reads = *bytes % 2;
    *bytes /= 2;
    return sizeof *bytes + *bytes <= HS_INLINE_BYTES
               ? told + sizeof *bytes
               : theirs + sizeof(hs_mailbox) - HS_LONGEST_MESSAGE;
}

/* Waits for the peer's message of this step. */
HS_INLINE const char *hs_team_inbox(hs_team *team, int from)
{
    hs_team_await(team, from, team->step);
    return hs_team_received(team, &team->cells, from);
}

#endif
