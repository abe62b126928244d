#include "machine.h"

#include "messages/direct.h"

#include <pthread.h>
#include <sys/mman.h>

hs_mailbox *mailboxes[MOST_THREADS];
_Thread_local int own_rank;

static const machine *running;
static void (*rank_body)(hs_comm *comm);

/* There is no host here. */
void hs_progress_drive(hs_progress *progress)
{
    (void)progress;
}

void hs_progress_drive_when_due(hs_progress *progress)
{
    (void)progress;
}

int hs_comm_raise(hs_comm *comm)
{
    CHECK_THAT(false, "rank %d has failed", comm->rank);
}

hs_reason hs_comm_prepare(hs_comm *comm, unsigned needs, size_t scratch_bytes)
{
    (void)needs, (void)scratch_bytes;
    return comm->link_refusal = HS_REASON_NO_COMMUNICATOR;
}

void hs_exchange_directly(hs_link *link, const hs_direct *blocks)
{
    (void)link;
    CHECK_THAT(false, "rank %d has no link", blocks->rank);
}

void hs_reduce_by_user(const hs_reduction *reduction, char *out, const char *left,
                       const char *right, size_t bytes)
{
    (void)reduction, (void)out, (void)left, (void)right;
    CHECK_THAT(false, "%zu bytes have no kernel", bytes);
}

static void *be_rank(void *rank)
{
    int size = running->ranks;
    own_rank = (int)(intptr_t)rank;
    hs_comm comm = {.rank = own_rank, .size = size, .team = hs_team_of(mailboxes, own_rank, size)};
    comm.team.error = &comm.error;
    comm.team.progress = &comm.own_progress;
    comm.progress = &comm.own_progress;
    comm.team.spare = zeroed(HS_SPARE_BYTES);
    CHECK(hs_tables_allocate(&comm) == HS_ROUTED);
    comm.placement = hs_placement_build(&(uint64_t){1}, 0, size, own_rank,
                                        comm.tables.placement_words, comm.tables.words);
    rank_body(&comm);
    hs_tables_free(&comm);
    free(comm.team.spare);
    return NULL;
}

void run_on(const machine *m, void (*body)(hs_comm *comm))
{
    static pthread_t threads[MOST_THREADS];
    size_t bytes = (size_t)m->ranks * sizeof(hs_mailbox);
    hs_mailbox *memory =
        mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(memory != MAP_FAILED);
    running = m;
    rank_body = body;
    for (int rank = 0; rank < m->ranks; rank++) {
        int core = m->scattered ? (int)(mix((uint64_t)rank) % (uint64_t)m->ranks) : rank;
        int cache = core / m->cores_per_cache;
        mailboxes[rank] = &memory[rank];
        memory[rank].locality =
            (hs_locality){{cache / m->caches_per_socket, cache / m->caches_per_socket, cache}};
    }
    for (int rank = 0; rank < m->ranks; rank++)
        CHECK(pthread_create(&threads[rank], NULL, be_rank, (void *)(intptr_t)rank) == 0);
    for (int rank = 0; rank < m->ranks; rank++)
        pthread_join(threads[rank], NULL);
    munmap(memory, bytes);
}

void call_shared(hs_comm *comm, hs_collective collective, const double *in, double *out,
                 size_t block, int root)
{
    hs_arguments arguments = {.collective = collective, .root = root};
    hs_call call = {.arguments = &arguments,
                    .comm = comm,
                    .block_bytes = block * sizeof(double),
                    .bytes =
                        block * sizeof(double) * (hs_is_whole(collective) ? 1 : (size_t)comm->size),
                    .unit = hs_is_reduction(collective) ? sizeof(double) : 1,
                    .in = hs_packed(collective == HS_BCAST ? out : in),
                    .out = hs_packed(out),
                    .reduction.kernel = hs_kernels->reduce[HS_DOUBLE][HS_SUM]};
    CHECK(hs_shared.run[collective](&call) == MPI_SUCCESS);
}
