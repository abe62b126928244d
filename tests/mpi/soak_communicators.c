/* Overlapping communicators that come and go, with callbacks that make collectives, and with
 * requests that outlive them. */
#include "soak.h"

#define GROUPS 8
#define VETERANS 2 /* which are rarely replaced, so that their classes pile up */
#define MOST_ATTRIBUTES 20

static MPI_Comm groups[GROUPS]; /* null where this rank is no member */
static int callbacks;
static uint64_t callback_seed;

/* The veterans are the world and three ranks, on which the host starts with more of the calls. Some
 * ranks free the old communicator only after the new one's first call. */
static void replace(int index, uint64_t seed)
{
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    uint64_t own = mix(seed + (uint64_t)rank);
    bool joins = index == 0 || (index == 1 ? rank < 3 : random_below(&own, 3) > 0);
    MPI_Comm old = groups[index];
    if (old != MPI_COMM_NULL && random_below(&own, 2))
        MPI_Comm_free(&old);
    MPI_Comm_split(MPI_COMM_WORLD, joins ? 0 : MPI_UNDEFINED, random_below(&own, 100),
                   &groups[index]);
    if (joins) {
        MPI_Comm_set_errhandler(groups[index], MPI_ERRORS_RETURN);
        soak_one_call(groups[index], seed);
    }
    if (old != MPI_COMM_NULL)
        MPI_Comm_free(&old);
}

/* Hosts walk their tables in orders of their own, so the call must not depend on the key. */
static int call_and_delete(MPI_Comm comm, int key, void *value, void *extra)
{
    (void)key, (void)value, (void)extra;
    soak_one_call(comm, mix(callback_seed + (uint64_t)callbacks++));
    return MPI_SUCCESS;
}

static int call_and_copy(MPI_Comm comm, int key, void *extra, void *value, void *copy, int *flag)
{
    *(void **)copy = value;
    *flag = 1;
    return call_and_delete(comm, key, value, extra);
}

static void run_callbacks(MPI_Comm parent, uint64_t seed)
{
    int keys[MOST_ATTRIBUTES] = {0};
    int count = 1 + random_below(&seed, MOST_ATTRIBUTES);
    int first_call = random_below(&seed, 3 * count); /* mostly that is left to a callback */
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm copy = MPI_COMM_NULL;
    MPI_Comm_dup(parent, &comm);
    callbacks = 0;
    callback_seed = seed;
    for (int i = 0; i < count; i++) {
        if (i == first_call)
            soak_one_call(comm, seed);
        MPI_Comm_create_keyval(call_and_copy, call_and_delete, &keys[i], NULL);
        MPI_Comm_set_attr(comm, keys[i], &keys[i]);
    }
    int deleted = random_below(&seed, 2);
    if (deleted)
        MPI_Comm_delete_attr(comm, keys[0]);
    MPI_Comm_dup(comm, &copy);
    for (int i = 0; i < count; i++) {
        void *value = NULL;
        int found = 0;
        MPI_Comm_get_attr(copy, keys[i], &value, &found);
        CHECK_THAT(i < deleted ? !found : found && value == &keys[i], "attribute %d of %d", i,
                   count);
    }
    MPI_Comm_free(&comm);
    MPI_Comm_free(&copy);
    CHECK(callbacks == deleted + 3 * (count - deleted));
    for (int i = 0; i < count; i++)
        MPI_Comm_free_keyval(&keys[i]);
}

/* The host may end the communicator only with its last request, after a successor has come. */
static void free_with_requests_pending(MPI_Comm parent, uint64_t seed)
{
    int rank = 0;
    int size = 0;
    int received = -1;
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Request requests[3] = {MPI_REQUEST_NULL, MPI_REQUEST_NULL, MPI_REQUEST_NULL};
    MPI_Comm_dup(parent, &comm);
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &size);
    for (int calls = random_below(&seed, 3); calls > 0; calls--)
        soak_one_call(comm, mix(seed + (uint64_t)calls));
    MPI_Irecv(&received, 1, MPI_INT, (rank + 1) % size, 0, comm, &requests[0]);
    MPI_Issend(&rank, 1, MPI_INT, (rank + size - 1) % size, 0, comm, &requests[1]);
    if (mix(seed + (uint64_t)rank) % 2)
        MPI_Recv_init(NULL, 0, MPI_INT, rank, 1, comm, &requests[2]);
    MPI_Comm_free(&comm);
    MPI_Comm_dup(parent, &comm);
    soak_one_call(comm, seed);
    MPI_Wait(&requests[0], MPI_STATUS_IGNORE);
    MPI_Wait(&requests[1], MPI_STATUS_IGNORE);
    CHECK(received == (rank + 1) % size);
    if (requests[2] != MPI_REQUEST_NULL)
        MPI_Request_free(&requests[2]);
    soak_one_call(comm, mix(seed));
    MPI_Comm_free(&comm);
}

void soak_overlapping_start(uint64_t seed)
{
    for (int index = 0; index < GROUPS; index++) {
        groups[index] = MPI_COMM_NULL;
        replace(index, mix(seed + (uint64_t)index));
    }
}

void soak_overlapping_step(uint64_t seed)
{
    int action = random_below(&seed, 100);
    int index = random_below(&seed, action < 8 ? VETERANS : GROUPS);
    MPI_Comm comm = groups[index];
    if (action >= 80 && (index >= VETERANS || random_below(&seed, 300) == 0))
        replace(index, seed);
    else if (comm == MPI_COMM_NULL)
        return;
    else if (action < 1)
        soak_all_classes(comm, seed);
    else if (action < 10)
        soak_one_class(comm, seed);
    else if (action < 20)
        run_callbacks(comm, seed);
    else if (action < 35)
        free_with_requests_pending(comm, seed);
    else
        soak_one_call(comm, seed);
}

void soak_overlapping_end(void)
{
    for (int index = 0; index < GROUPS; index++)
        if (groups[index] != MPI_COMM_NULL)
            MPI_Comm_free(&groups[index]);
}
