/* Counts the cache lines of an 8-byte allreduce. The library's files are compiled for
 * ThreadSanitizer, and this one takes the place of its run-time, so it sees their every access. */
#include "machine.h"

#include <pthread.h>
#include <sched.h>

#define MOST_LINES 4096
#define CALLS 20

typedef struct {
    size_t number; /* counting from 1 */
    bool read[MOST_THREADS], written[MOST_THREADS];
} line;

static line lines[MOST_LINES];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t between_calls;
static _Thread_local bool counting;
static const machine *counted;

static void note(const volatile void *address, size_t bytes, bool writes)
{
    size_t offset = (uintptr_t)address - (uintptr_t)mailboxes[0];
    if (!counting || bytes == 0 || offset >= (size_t)counted->ranks * sizeof(hs_mailbox))
        return;
    pthread_mutex_lock(&lock);
    for (size_t n = offset / HS_CACHE_LINE + 1; n <= (offset + bytes - 1) / HS_CACHE_LINE + 1;
         n++) {
        size_t slot = mix(n) % MOST_LINES;
        while (lines[slot].number && lines[slot].number != n)
            slot = (slot + 1) % MOST_LINES;
        lines[slot].number = n;
        (writes ? lines[slot].written : lines[slot].read)[own_rank] = true;
    }
    pthread_mutex_unlock(&lock);
}

// clang-format off
#define ACCESS(name, bytes, writes) void __tsan_##name(void *at) { note(at, bytes, writes); }
#define SIZE(bytes)                                                                                \
    ACCESS(read##bytes, bytes, false) ACCESS(unaligned_read##bytes, bytes, false)                  \
    ACCESS(write##bytes, bytes, true) ACCESS(unaligned_write##bytes, bytes, true)
#define CHANGE(name, type, builtin)                                                                \
    type __tsan_##name(type *at, type value)                                                       \
    { note(at, sizeof value, true); return builtin(at, value, __ATOMIC_SEQ_CST); }
#define ATOMICS(bits)                                                                              \
    CHANGE(atomic##bits##_store, uint##bits##_t, __atomic_exchange_n)                              \
    CHANGE(atomic##bits##_fetch_add, uint##bits##_t, __atomic_fetch_add)                           \
    CHANGE(atomic##bits##_fetch_sub, uint##bits##_t, __atomic_fetch_sub)                           \
    uint##bits##_t __tsan_atomic##bits##_load(const uint##bits##_t *at)                            \
    { note(at, sizeof *at, false); return __atomic_load_n(at, __ATOMIC_SEQ_CST); }
SIZE(1) SIZE(2) SIZE(4) SIZE(8) SIZE(16)
ATOMICS(8) ATOMICS(32) ATOMICS(64)
void __tsan_read_range(void *at, size_t bytes) { note(at, bytes, false); }
void __tsan_write_range(void *at, size_t bytes) { note(at, bytes, true); }
void __tsan_init(void) {}
void __tsan_func_entry(void) {}
void __tsan_func_exit(void) {}
// clang-format on

/* As on a core of its own, where a rank that is on time looks at nothing else. */
void __wrap_hs_team_wait(hs_team *team, const _Atomic uint64_t *word, uint64_t value)
{
    (void)team;
    while (__tsan_atomic64_load((const uint64_t *)word) < value)
        sched_yield();
}

static void in_groups(hs_comm *comm, double value, double *sum)
{
    comm->team.crowded = false;
    call_shared(comm, HS_ALLREDUCE, &value, sum, 1, 0);
}

static void show(int round, int turn, double value)
{
    hs_flag *flag = &mailboxes[own_rank]->flags[round];
    memcpy(flag->payload, &value, sizeof value);
    __tsan_atomic64_store((uint64_t *)&flag->step, (uint64_t)turn);
}

static double look(int round, int turn, int rank)
{
    double value = 0;
    __wrap_hs_team_wait(NULL, &mailboxes[rank]->flags[round].step, (uint64_t)turn);
    memcpy(&value, mailboxes[rank]->flags[round].payload, sizeof value);
    return value;
}

/* The two others are models, with a value on its flag's line as in the library. */
static void flat(hs_comm *comm, double value, double *sum)
{
    int turn = (int)++comm->team.step;
    show(0, turn, value);
    for (int rank = 0; rank < comm->size; rank++)
        *sum += look(0, turn, rank);
}

static void doubling(hs_comm *comm, double value, double *sum)
{
    int turn = (int)++comm->team.step;
    int leaves = 1 << (ceil_log2(comm->size + 1) - 1);
    int last = ceil_log2(leaves) + 1;
    if (own_rank >= leaves) {
        show(0, turn, value);
        *sum = look(last, turn, own_rank - leaves);
        return;
    }
    *sum = value + (own_rank + leaves < comm->size ? look(0, turn, own_rank + leaves) : 0);
    for (int round = 1; round < last; round++) {
        show(round, turn, *sum);
        *sum += look(round, turn, own_rank ^ 1 << (round - 1));
    }
    show(last, turn, *sum);
}

typedef struct {
    int remote_lines, sharers, crossing;
} counts;

static counts worst;
static void (*allreduce)(hs_comm *comm, double value, double *sum);

static void raise_to(int *highest, int value)
{
    *highest = value > *highest ? value : *highest;
}

static void tally(void)
{
    int remote[MOST_THREADS] = {0};
    int crossing = 0;
    for (const line *l = lines; l < lines + MOST_LINES; l++) {
        int readers = 0;
        int writers = 0;
        unsigned sockets = 0;
        size_t owner = (l->number - 1) * HS_CACHE_LINE / sizeof(hs_mailbox);
        for (int rank = 0; l->number && rank < counted->ranks; rank++) {
            readers += l->read[rank];
            writers += l->written[rank];
            if (!l->read[rank] && !l->written[rank])
                continue;
            sockets |= 1U << mailboxes[rank]->locality.keys[HS_SOCKET];
            raise_to(&worst.remote_lines, remote[rank] += (size_t)rank != owner);
        }
        raise_to(&worst.sharers, readers > writers ? readers : writers);
        crossing += sockets == 3;
    }
    raise_to(&worst.crossing, crossing);
    memset(lines, 0, sizeof lines);
}

/* The first call also finds the groups. */
static void count_calls(hs_comm *comm)
{
    for (int call = 0; call <= CALLS; call++) {
        double sum = 0;
        counting = call > 0;
        allreduce(comm, own_rank + call, &sum);
        counting = false;
        CHECK(2 * sum == comm->size * (comm->size - 1 + 2 * call));
        pthread_barrier_wait(&between_calls);
        if (own_rank == 0)
            tally();
        pthread_barrier_wait(&between_calls);
    }
}

static counts count(const machine *m, __typeof__(allreduce) which)
{
    counted = m;
    allreduce = which;
    worst = (counts){0};
    pthread_barrier_init(&between_calls, NULL, (unsigned)m->ranks);
    run_on(m, count_calls);
    pthread_barrier_destroy(&between_calls);
    printf(" %d / %d / %d |", worst.remote_lines, worst.sharers, worst.crossing);
    return worst;
}

int main(void)
{
    static const machine machines[] = {{128, 8, 8, false}, {192, 12, 8, false}, {64, 1, 64, false}};
    puts("| Sockets x caches x cores | groups | flat | recursive doubling |\n|---|---|---|---|");
    for (const machine *m = machines; m < machines + LENGTH(machines); m++) {
        printf("| %d x %d x %d |", m->ranks / m->caches_per_socket / m->cores_per_cache,
               m->caches_per_socket, m->cores_per_cache);
        counts ours = count(m, in_groups);
        CHECK(count(m, flat).sharers == m->ranks);
        count(m, doubling);
        putchar('\n');
        CHECK(ours.remote_lines >= 8 && ours.remote_lines <= 4 * ceil_log2(m->ranks));
        CHECK(ours.sharers <= 16 && ours.crossing <= 8);
    }
    return 0;
}
