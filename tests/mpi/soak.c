/* A seeded random program: collectives, messages in flight, communicator churn and delays.
 * The argument is the number of seconds. The first wrong value ends it. */
#include "scenarios.h"

#include <unistd.h>

#define COMMS 6

typedef struct {
    MPI_Comm comm;
    const hs_algorithm *forced; /* or null */
} slot;

static uint64_t shared = 1;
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
    hs_collective c = (hs_collective)random_below(&shared, HS_COLLECTIVES);
    bool large = random_below(&shared, 60) == 0;
    trial t = random_trial(s->comm, c, large ? 1000000 : 3000, mix(shared));
    bool certain = s->forced && s->forced->run[c] && (!large || takes_large_vectors(s->forced)) &&
                   suits_placement(s->forced, s->comm);
    if (!certain) {
        free_trial(&t);
        t.send = t.receive = layout_of(MPI_INT);
        t.op = OP_SUM;
        t.in_place &= c == HS_ALLREDUCE;
        t.collective = c == HS_ALLGATHERV ? HS_ALLGATHER : c; /* MPICH misplaces a lone block */
    }
    CHECK(attempt_trial(&t) == MPI_SUCCESS);
    if (certain)
        check_algorithm(s->comm, s->forced->name);
    for (size_t row = 0; row < hs_algorithm_count; row++)
        calls[row] += strcmp(halfskip_last_algorithm(s->comm), hs_algorithms[row]->name) == 0;
    free_trial(&t);
}

static void run_amid_messages(const slot *s)
{
    static int sent[20000], received[20000];
    int rank = 0;
    int size = 0;
    int count = 100 + random_below(&shared, LENGTH(sent) - 99);
    MPI_Request requests[2];
    MPI_Comm_rank(s->comm, &rank);
    MPI_Comm_size(s->comm, &size);
    /* On one rank, MPICH 4.0 hands its own collectives' messages to a wildcard receive. */
    int tag = size == 1 ? count : MPI_ANY_TAG;
    sent[count - 1] = rank + count;
    MPI_Irecv(received, count, MPI_INT, MPI_ANY_SOURCE, tag, s->comm, &requests[0]);
    run_collective(s);
    MPI_Issend(sent, count, MPI_INT, (rank + 1) % size, count, s->comm, &requests[1]);
    run_collective(s);
    MPI_Wait(&requests[0], MPI_STATUS_IGNORE);
    MPI_Wait(&requests[1], MPI_STATUS_IGNORE);
    CHECK(received[count - 1] == (rank + size - 1) % size + count);
}

static void step(slot *slots)
{
    slot *s = &slots[random_below(&shared, COMMS)];
    int action = random_below(&shared, 400);
    if (mix(shared + (uint64_t)world_rank) % 200 == 0)
        usleep((unsigned)(mix(shared) % 2000));
    if (action == 0)
        replace(s);
    else if (action < 40)
        run_amid_messages(s);
    else
        run_collective(s);
}

void test_soak(void)
{
    slot slots[COMMS];
    for (int i = 0; i < COMMS; i++) {
        slots[i].comm = MPI_COMM_NULL;
        replace(&slots[i]);
    }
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
}
