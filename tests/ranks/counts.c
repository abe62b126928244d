/* Counts what the built-in rules send on clusters of thousands of ranks. The real algorithms run
 * for one rank at a time, with a host that only counts, and a team in which no one waits. */
#include "check.h"

#include "clock.h"
#include "selection/selection.h"

#include <malloc.h>
#include <sys/mman.h>

#define MOST_PER_HOST 128
#define LONGEST (3 * (size_t)1000000)

typedef struct {
    int hosts, most, fewest; /* ranks on a host; every third has the fewest */
    bool round_robin;
} cluster;

/* Sums over the ranks of a host, and for `rounds`, `longest` and `steps` the highest of any. */
typedef struct {
    size_t sent, received, messages, longest, rounds, steps;
    bool is_routed;
} counts;

static counts *now;
static size_t rounds;
static const hs_comm *running;

static void count(size_t *bytes, int length, int peer)
{
    if (peer == MPI_PROC_NULL)
        return;
    CHECK(running->placement.host_of[peer] != running->placement.host);
    *bytes += (size_t)length;
    now->messages += bytes == &now->sent;
    now->longest = hs_max(now->longest, (size_t)length);
}

// NOLINTBEGIN(misc-unused-parameters,readability-non-const-parameter)
#pragma GCC diagnostic ignored "-Wunused-parameter"
int __wrap_PMPI_Sendrecv(const void *out, int sent, MPI_Datatype sendtype, int to, int sendtag,
                         void *in, int received, MPI_Datatype recvtype, int from, int recvtag,
                         MPI_Comm comm, MPI_Status *status)
{
    count(&now->sent, sent, to);
    count(&now->received, received, from);
    return MPI_SUCCESS;
}

int __wrap_PMPI_Isend(const void *out, int sent, MPI_Datatype type, int to, int tag, MPI_Comm comm,
                      MPI_Request *request)
{
    count(&now->sent, sent, to);
    memset((void *)request, 1, sizeof(MPI_Request));
    return MPI_SUCCESS;
}

int __wrap_PMPI_Irecv(void *in, int received, MPI_Datatype type, int from, int tag, MPI_Comm comm,
                      MPI_Request *request)
{
    count(&now->received, received, from);
    memset((void *)request, 1, sizeof(MPI_Request));
    return MPI_SUCCESS;
}

int __wrap_PMPI_Waitany(int length, MPI_Request *requests, int *which, MPI_Status *status)
{
    *which = requests[0] == MPI_REQUEST_NULL;
    return MPI_SUCCESS;
}

int __wrap_PMPI_Get_count(const MPI_Status *status, MPI_Datatype type, int *length)
{
    *length = 1;
    return MPI_SUCCESS;
}

void __wrap_hs_team_wait(hs_team *team, const _Atomic uint64_t *word, uint64_t value)
{
}
void __wrap_hs_progress_drive(hs_progress *progress)
{
}
void __wrap_hs_progress_drive_when_due(hs_progress *progress)
{
}
// NOLINTEND(misc-unused-parameters,readability-non-const-parameter)

void __real_hs_exchange_begin(hs_exchange *exchange, hs_link *link, hs_segments segments,
                              size_t mbits, const hs_stream *out, const hs_stream *in);

/* A round ends with what a rank has to wait for. */
void __wrap_hs_exchange_begin(hs_exchange *exchange, hs_link *link, hs_segments segments,
                              size_t mbits, const hs_stream *out, const hs_stream *in)
{
    rounds += in->bytes > 0;
    __real_hs_exchange_begin(exchange, link, segments, mbits, out, in);
}

static int ranks_on(const cluster *c, int host)
{
    return host % 3 == 1 ? c->fewest : c->most;
}

/* Returns the number of ranks. */
static int place(const cluster *c, uint64_t *host_of)
{
    int size = 0;
    for (int i = 0; i < c->hosts * c->most; i++) {
        int host = c->round_robin ? i % c->hosts : i / c->most;
        if ((c->round_robin ? i / c->hosts : i % c->most) < ranks_on(c, host))
            host_of[size++] = (uint64_t)host;
    }
    return size;
}

static const hs_collective collectives[] = {HS_ALLREDUCE, HS_REDUCE_SCATTER_BLOCK, HS_ALLGATHER};
static const size_t sizes[] = {8, 1024, 8192, 65536, 1000000, LONGEST};
typedef counts table[LENGTH(collectives)][LENGTH(sizes)];

static hs_mailbox *mailboxes[MOST_PER_HOST];
static char *in, *out, *scratch, *spare;

/* Of whole doubles, in equal blocks. */
static size_t vector_bytes(hs_collective collective, size_t wanted, int size)
{
    return hs_round_up(wanted, sizeof(double) * (hs_is_whole(collective) ? 1 : (size_t)size));
}

static void call_by_rules(hs_comm *comm, hs_collective collective, size_t bytes)
{
    static const hs_policy no_settings;
    hs_choice choice =
        hs_ask_rules(&(hs_selection){.policy = &no_settings}, comm, collective, bytes);
    hs_call call = {.arguments = &(hs_arguments){.collective = collective},
                    .comm = comm,
                    .block_bytes = hs_is_whole(collective) ? bytes : bytes / (size_t)comm->size,
                    .bytes = bytes,
                    .unit = hs_is_reduction(collective) ? sizeof(double) : 1,
                    .in = hs_packed(in),
                    .out = hs_packed(out),
                    .method.skips = &hs_halving_skips,
                    .reduction.kernel = hs_kernels->reduce[HS_DOUBLE][HS_SUM]};
    now->is_routed = choice.algorithm != &hs_native;
    if (!now->is_routed)
        return;
    uint64_t first_step = comm->team.step;
    rounds = 0;
    comm->scratch = scratch;
    comm->scratch_bytes = choice.algorithm->scratch_bytes(&call);
    CHECK(hs_can_take(choice.algorithm, &call) && comm->scratch_bytes <= 16 * HS_MIB);
    CHECK(choice.algorithm->run[collective](&call) == MPI_SUCCESS);
    now->rounds = hs_max(now->rounds, rounds);
    now->steps = hs_max(now->steps, comm->team.step - first_step);
}

static void set_up(hs_comm *comm, const uint64_t *host_of, int size, int rank)
{
    *comm = (hs_comm){.rank = rank, .size = size, .mbits = 100000};
    running = comm;
    CHECK(hs_tables_allocate(comm) == HS_ROUTED);
    comm->placement = hs_placement_build(host_of, sizeof *host_of, size, rank,
                                         comm->tables.placement_words, comm->tables.words);
    comm->team = hs_team_of(mailboxes, comm->placement.local_rank, comm->placement.local_size);
    comm->team.error = &comm->error;
    comm->progress = comm->team.progress = &comm->own_progress;
    comm->team.spare = spare;
    comm->link = (hs_link){.addresses = comm->tables.addresses,
                           .tags = 1,
                           .error = &comm->error,
                           .progress = comm->progress};
    for (int peer = 0; peer < size; peer++)
        comm->link.addresses[peer] = (hs_address){peer, 0};
    hs_comm_order(comm);
}

static void count_rank(const uint64_t *host_of, int size, int rank, table of_host)
{
    hs_comm comm;
    set_up(&comm, host_of, size, rank);
    for (int c = 0; c < LENGTH(collectives); c++) {
        for (int s = 0; s < LENGTH(sizes); s++) {
            now = &of_host[c][s];
            call_by_rules(&comm, collectives[c], vector_bytes(collectives[c], sizes[s], size));
        }
    }
    hs_tables_free(&comm);
}

/* What no algorithm can do without: a host's result needs the other hosts' data, and they its. */
static double least_volume(const cluster *c, int host, int size, hs_collective collective,
                           size_t bytes)
{
    double own_share = hs_is_whole(collective) ? 1.0 / c->hosts : (double)ranks_on(c, host) / size;
    return (hs_is_whole(collective) ? 2 : 1) * (1 - own_share) * (double)bytes;
}

/* Returns the multiple of the least volume, for a long vector. */
static double check(const cluster *c, int host, int size, hs_collective collective, size_t bytes,
                    const counts *n)
{
    size_t log_hosts = (size_t)ceil_log2(c->hosts);
    bool is_small = bytes <= HS_TREE_BYTES;
    /* Ranks in turn over many hosts leave a host few complete brackets of the sum. */
    CHECK_THAT(n->is_routed || (is_small && bytes > 8 && hs_is_reduction(collective)) ||
                   (is_small && c->round_robin && size > 512),
               "%s of %zu bytes", hs_collective_names[collective], bytes);
    if (!n->is_routed)
        return 0;
    CHECK(n->rounds > 0 && n->rounds <= (is_small || !hs_is_whole(collective) ? 1 : 2) * log_hosts);
    /* One pass each way, in pieces that depend on the host's ranks alone. */
    CHECK_THAT(n->steps <= 8 + 12 * bytes / HS_BANK_BYTES * (size_t)(c->most > 16 ? 4 : 2),
               "%zu steps for %zu bytes", n->steps, bytes);
    if (is_small) {
        CHECK(n->messages <= 2 * log_hosts && n->longest <= 64 * HS_KIB);
        return 0;
    }
    /* A lane for each 64 KiB, and segments of 56 KiB. */
    CHECK(n->messages <= n->rounds * hs_divide_up(bytes, 64 * HS_KIB) + n->sent / (56 * HS_KIB));
    double multiple =
        (double)hs_max(n->sent, n->received) / least_volume(c, host, size, collective, bytes);
    CHECK_THAT(multiple > 0.95 && multiple <= 1.25, "%s: %g", hs_collective_names[collective],
               multiple);
    return multiple;
}

static void count_cluster(const cluster *c)
{
    uint64_t *host_of = zeroed((size_t)(c->hosts * c->most) * sizeof *host_of);
    int size = place(c, host_of);
    double worst = 0;
    table of_host;
    counts highest[LENGTH(sizes)] = {{0}};
    for (int host = 1; host < c->hosts; host += (int)hs_max((size_t)c->hosts / 3, 1)) {
        memset(of_host, 0, sizeof of_host);
        for (int rank = 0; rank < size; rank++)
            if (host_of[rank] == (uint64_t)host)
                count_rank(host_of, size, rank, of_host);
        for (int k = 0; k < LENGTH(collectives); k++) {
            for (int s = 0; s < LENGTH(sizes); s++) {
                size_t bytes = vector_bytes(collectives[k], sizes[s], size);
                double multiple = check(c, host, size, collectives[k], bytes, &of_host[k][s]);
                worst = multiple > worst ? multiple : worst;
            }
        }
        for (int s = 0; s < LENGTH(sizes); s++)
            if (of_host[0][s].rounds > highest[s].rounds)
                highest[s] = of_host[0][s];
    }
    printf("| %d x %d", c->hosts, c->most);
    if (c->fewest != c->most)
        printf(" or %d", c->fewest);
    printf("%s |", c->round_robin ? ", round-robin" : "");
    for (const counts *n = highest; n < highest + LENGTH(sizes); n++)
        if (n->is_routed)
            printf(" %zu / %zu / %zu |", n->rounds, n->messages, n->steps);
        else
            printf(" host |");
    printf(" %.2f |\n", worst);
    free(host_of);
}

/* The time is only printed. */
static void count_set_up(const cluster *c)
{
    uint64_t *host_of = zeroed((size_t)(c->hosts * c->most) * sizeof *host_of);
    int size = place(c, host_of);
    hs_comm comm;
    uint64_t start = hs_nanoseconds();
    set_up(&comm, host_of, size, size - 1);
    double milliseconds = (double)(hs_nanoseconds() - start) * 1e-6;
    size_t bytes = malloc_usable_size(comm.tables.first_scratch);
    printf("| %d | %.2f | %zu |\n", size, milliseconds, bytes / HS_KIB);
    CHECK(bytes <= 200 * (size_t)size + 8 * HS_KIB);
    hs_tables_free(&comm);
    free(host_of);
}

int main(void)
{
    static const cluster clusters[] = {
        {2, 36, 36, false},   {18, 2, 2, false},     {18, 2, 2, true},     {7, 12, 10, false},
        {7, 12, 10, true},    {32, 128, 128, false}, {100, 48, 48, false}, {100, 48, 48, true},
        {257, 24, 20, false}, {1000, 8, 8, false},   {4097, 1, 1, false}};
    hs_mailbox *memory = mmap(NULL, MOST_PER_HOST * sizeof *memory, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(memory != MAP_FAILED);
    for (int rank = 0; rank < MOST_PER_HOST; rank++)
        mailboxes[rank] = &memory[rank];
    in = zeroed(2 * LONGEST);
    out = zeroed(2 * LONGEST);
    scratch = zeroed(16 * HS_MIB);
    spare = zeroed(HS_SPARE_BYTES);
    puts("Allreduce: rounds / a host's messages / steps in shared memory\n");
    puts("| Hosts x ranks | 8 B | 1 KiB | 8 KiB | 64 KiB | 1 MB | 3 MB | Link volume |");
    puts("|---|---|---|---|---|---|---|---|");
    for (int i = 0; i < LENGTH(clusters); i++)
        count_cluster(&clusters[i]);
    puts("\n| Ranks | A rank's set-up (ms) | Its tables (KiB) |\n|---|---|---|");
    for (int hosts = 10; hosts <= 1000; hosts *= 10)
        count_set_up(&(cluster){hosts, 100, 100, false});
    return 0;
}
