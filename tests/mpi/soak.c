/* A seeded random program: collectives amid the program's own traffic, on communicators that come
 * and go, with ranks that are late.
 * The argument is the number of seconds. The first wrong value ends it. */
#include "soak.h"

#include "scenarios.h"

#include <unistd.h>

#define COMMS 6
#define LONGEST 20000 /* integers in a message */
#define FIRST_TAG 100 /* above those of MPICH's collectives */

typedef struct {
    MPI_Comm comm;
    const hs_algorithm *forced; /* or null */
} slot;

static uint64_t shared = 1;
static int sent[LONGEST], received[LONGEST];
static MPI_Win window;
static long calls[HS_MAX_ALGORITHMS];

/* Every rank draws the same numbers, whichever part it ends up in. */
static void replace(slot *s)
{
    static const char *const skips[] = {NULL, "doubling", "linear", "sqrt"};
    int parts = 1 + random_below(&shared, 2);
    uint64_t own = mix(shared + (uint64_t)world_rank);
    size_t row = 1 + (size_t)random_below(&shared, 2 * (int)hs_algorithm_count);
    const char *sequence = skips[random_below(&shared, LENGTH(skips))];
    if (s->comm != MPI_COMM_NULL)
        MPI_Comm_free(&s->comm);
    MPI_Comm_split(MPI_COMM_WORLD, random_below(&own, parts), random_below(&own, 100), &s->comm);
    s->forced = row < hs_algorithm_count ? hs_algorithms[row] : NULL;
    if (s->forced) {
        CHECK(halfskip_set_algorithm(s->comm, s->forced->name) == MPI_SUCCESS);
        CHECK(halfskip_set_skips(s->comm, sequence) == MPI_SUCCESS);
    }
}

/* Hosts have faults of their own with unusual types, so a call that may go there gets plain
 * arguments.
 */
static void run_collective(const slot *s)
{
    hs_collective c = (hs_collective)random_below(&shared, DATA_COLLECTIVES);
    bool large = random_below(&shared, 60) == 0;
    test_call t = random_call(s->comm, c, large ? 1000000 : 3000, mix(shared));
    bool certain = s->forced && s->forced->run[c] && (!large || takes_large_vectors(s->forced)) &&
                   suits_placement(s->forced, s->comm);
    if (!certain) {
        free_call(&t);
        t.send = t.receive = layout_of(MPI_INT);
        t.op = OP_SUM;
        t.in_place &= c == HS_ALLREDUCE;
        t.collective = c == HS_ALLGATHERV ? HS_ALLGATHER : c; /* MPICH misplaces a lone block */
    }
    CHECK(attempt_call(&t) == MPI_SUCCESS);
    if (certain)
        check_algorithm(s->comm, s->forced->name);
    for (size_t row = 0; row < hs_algorithm_count; row++)
        calls[row] += strcmp(halfskip_last_algorithm(s->comm), hs_algorithms[row]->name) == 0;
    free_call(&t);
}

static void run_collectives(const slot *slots)
{
    for (int i = random_below(&shared, 3); i >= 0; i--)
        run_collective(&slots[random_below(&shared, COMMS)]);
}

static void send_in_any_mode(const int *data, int count, int to, MPI_Comm comm,
                             MPI_Request *request)
{
    __typeof__(&MPI_Isend) nonblocking[] = {MPI_Isend, MPI_Issend, MPI_Ibsend, MPI_Irsend,
                                            MPI_Send_init};
    __typeof__(&MPI_Send) blocking[] = {MPI_Send, MPI_Ssend, MPI_Bsend, MPI_Rsend};
    int mode = random_below(&shared, LENGTH(nonblocking) + LENGTH(blocking));
    *request = MPI_REQUEST_NULL;
    if (mode >= LENGTH(nonblocking))
        blocking[mode - LENGTH(nonblocking)](data, count, MPI_INT, to, FIRST_TAG + count, comm);
    else
        nonblocking[mode](data, count, MPI_INT, to, FIRST_TAG + count, comm, request);
    if (mode == LENGTH(nonblocking) - 1)
        MPI_Start(request);
}

static void run_amid_messages(const slot *slots, MPI_Comm comm)
{
    int rank = 0;
    int size = 0;
    int count = 1 + (random_below(&shared, LONGEST) >> random_below(&shared, 12));
    MPI_Request requests[2];
    MPI_Status status;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &size);
    /* On one rank, MPICH 4.0 hands its own collectives' messages to any receive whose tag fits. */
    int tag = random_below(&shared, 2) || size == 1 ? FIRST_TAG + count : MPI_ANY_TAG;
    int from = (rank + size - 1) % size;
    sent[count - 1] = rank + count;
    MPI_Irecv(received, count, MPI_INT, random_below(&shared, 2) ? from : MPI_ANY_SOURCE, tag, comm,
              &requests[0]);
    MPI_Barrier(comm); /* which the ready mode needs */
    run_collectives(slots);
    send_in_any_mode(sent, count, (rank + 1) % size, comm, &requests[1]);
    run_collectives(slots);
    MPI_Wait(&requests[0], &status);
    MPI_Wait(&requests[1], MPI_STATUS_IGNORE);
    if (requests[1] != MPI_REQUEST_NULL)
        MPI_Request_free(&requests[1]);
    CHECK(received[count - 1] == from + count && status.MPI_TAG == FIRST_TAG + count);
}

/* Rank 0 alone tests it, so it completes only if the others' collectives drive the host. */
static void run_amid_nonblocking_collective(const slot *slots)
{
    int count = 1 + (random_below(&shared, LONGEST) >> random_below(&shared, 12));
    MPI_Request request = MPI_REQUEST_NULL;
    sent[count - 1] = world_rank;
    MPI_Iallreduce(sent, received, count, MPI_INT, MPI_MAX, MPI_COMM_WORLD, &request);
    run_collectives(slots);
    for (int done = 0; !done;
         MPI_Allreduce(MPI_IN_PLACE, &done, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD))
        if (world_rank == 0)
            MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    CHECK(received[count - 1] == world_size - 1);
}

/* The target is inside collectives meanwhile. */
static void run_amid_passive_access(const slot *slots)
{
    static int increments;
    int before = -1;
    if (random_below(&shared, world_size) == world_rank) {
        int target = (world_rank + 1) % world_size;
        MPI_Win_lock(MPI_LOCK_EXCLUSIVE, target, 0, window);
        MPI_Fetch_and_op(&(int){1}, &before, MPI_INT, target, 0, MPI_SUM, window);
        MPI_Win_unlock(target, window);
        CHECK(before == increments++);
    }
    run_collectives(slots);
}

/* Some ranks start it before the collectives, and some after. */
static void run_amid_duplication(const slot *slots)
{
    MPI_Comm copy = MPI_COMM_NULL;
    MPI_Request request = MPI_REQUEST_NULL;
    bool early = mix(shared + (uint64_t)world_rank) % 2;
    if (early)
        MPI_Comm_idup(MPI_COMM_WORLD, &copy, &request);
    run_collectives(slots);
    if (!early)
        MPI_Comm_idup(MPI_COMM_WORLD, &copy, &request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    run_collective(&(slot){copy, NULL});
    MPI_Comm_free(&copy);
}

static void step(slot *slots)
{
    slot *s = &slots[random_below(&shared, COMMS)];
    int action = random_below(&shared, 400);
    if (mix(shared + (uint64_t)world_rank) % 200 == 0)
        usleep((unsigned)(mix(shared) % 2000));
    if (action < 2)
        replace(s);
    else if (action < 4)
        run_amid_duplication(slots);
    else if (action < 12)
        run_amid_nonblocking_collective(slots);
    else if (action < 20)
        run_amid_passive_access(slots);
    else if (action < 50)
        run_amid_messages(slots, s->comm);
    else if (action < 90)
        soak_overlapping_step(mix(shared));
    else
        run_collective(s);
}

void test_soak(void)
{
    static char buffered[8 * (sizeof sent + MPI_BSEND_OVERHEAD)];
    static _Alignas(64) int counter;
    slot slots[COMMS];
    MPI_Buffer_attach(buffered, sizeof buffered);
    MPI_Win_create(&counter, sizeof counter, sizeof counter, MPI_INFO_NULL, MPI_COMM_WORLD,
                   &window);
    for (int i = 0; i < COMMS; i++) {
        slots[i].comm = MPI_COMM_NULL;
        replace(&slots[i]);
    }
    soak_overlapping_start(mix(shared));
    double end = MPI_Wtime() + strtod(scenario_argument, NULL);
    for (int going = 1; going; PMPI_Bcast(&going, 1, MPI_INT, 0, MPI_COMM_WORLD)) {
        for (int i = 0; i < 500; i++)
            step(slots);
        going = MPI_Wtime() < end;
    }
    long total = 0;
    for (size_t row = 0; world_rank == 0 && row < hs_algorithm_count; row++) {
        printf("%-10s %ld calls\n", hs_algorithms[row]->name, calls[row]);
        total += calls[row];
    }
    CHECK(world_rank != 0 || total > calls[0]);
    if (world_rank == 0)
        printf("%ld calls on rank 0, and no wrong value on any rank\n", total);
    for (int i = 0; i < COMMS; i++)
        MPI_Comm_free(&slots[i].comm);
    soak_overlapping_end();
    MPI_Win_free(&window);
    MPI_Buffer_detach(&(void *){NULL}, &(int){0});
}
