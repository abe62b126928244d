#include "spy.h"

#include "dispatch/context.h"
#include "trials/pairs.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>

_Thread_local traffic seen;
static _Thread_local int requests;
static _Thread_local fault pending;
static _Thread_local int spare;
static _Thread_local bool struck;

void inject(fault kind, int spared)
{
    pending = kind;
    spare = spared;
    struck = struck && kind == NO_FAULT;
}

bool fault_struck(void)
{
    return struck;
}

static bool strikes(fault kind)
{
    bool now = pending == kind && spare-- == 0;
    struck |= now;
    if (now)
        errno = ENOMEM;
    return now;
}

char pretended_host(int world_rank)
{
    const char *hosts = getenv("TEST_HOSTS");
    return (char)(hosts ? hosts[world_rank] : 0);
}

#define WRAP(result, name, ...)                                                                    \
    result __real_##name(__VA_ARGS__);                                                             \
    result __wrap_##name(__VA_ARGS__)

WRAP(void *, malloc, size_t bytes)
{
    return strikes(FAIL_ALLOCATION) ? NULL : __real_malloc(bytes);
}

WRAP(void *, calloc, size_t count, size_t size)
{
    return strikes(FAIL_ALLOCATION) ? NULL : __real_calloc(count, size);
}

WRAP(void *, aligned_alloc, size_t alignment, size_t bytes)
{
    return strikes(FAIL_ALLOCATION) ? NULL : __real_aligned_alloc(alignment, bytes);
}

WRAP(int, memfd_create, const char *name, unsigned flags)
{
    seen.segments++;
    return strikes(FAIL_MEMFD) ? -1 : __real_memfd_create(name, flags);
}

WRAP(int, posix_fallocate, int descriptor, off_t start, off_t bytes)
{
    seen.mailboxes++;
    return strikes(FAIL_FALLOCATE) ? ENOSPC : __real_posix_fallocate(descriptor, start, bytes);
}

WRAP(void *, mmap, void *address, size_t bytes, int protection, int flags, int descriptor,
     off_t start)
{
    seen.mappings++;
    return strikes(FAIL_MMAP) ? MAP_FAILED
                              : __real_mmap(address, bytes, protection, flags, descriptor, start);
}

WRAP(int, PMPI_Comm_create, MPI_Comm comm, MPI_Group group, MPI_Comm *created)
{
    seen.contexts++;
    int error = __real_PMPI_Comm_create(comm, group, created);
    if (error || !strikes(FAIL_COMM_CREATE))
        return error;
    PMPI_Comm_free(created);
    PMPI_Comm_call_errhandler(comm, MPI_ERR_INTERN);
    return MPI_ERR_INTERN;
}

WRAP(int, PMPI_Get_processor_name, char *name, int *length)
{
    int rank = 0;
    if (!pretended_host(0))
        return __real_PMPI_Get_processor_name(name, length);
    PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
    *length = snprintf(name, MPI_MAX_PROCESSOR_NAME, "%c", pretended_host(rank));
    return MPI_SUCCESS;
}

WRAP(int, PMPI_Test, MPI_Request *request, int *complete, MPI_Status *status)
{
    if (strikes(DIE_IN_WAIT))
        raise(SIGKILL);
    return __real_PMPI_Test(request, complete, status);
}

static size_t bytes_in(int count, MPI_Datatype type)
{
    return (size_t)count * hs_type_size(type);
}

static void note_send(int to, size_t bytes)
{
    seen.sent += bytes;
    seen.longest = bytes > seen.longest ? bytes : seen.longest;
    if (to >= 0 && to < LENGTH(seen.sent_to))
        seen.sent_to[to] += bytes;
}

static void note_request(void)
{
    if (++requests > seen.most_requests)
        seen.most_requests = requests;
}

WRAP(int, PMPI_Sendrecv, const void *out, int out_count, MPI_Datatype out_type, int to, int out_tag,
     void *in, int in_count, MPI_Datatype in_type, int from, int in_tag, MPI_Comm comm,
     MPI_Status *status)
{
    if (strikes(FAIL_SEND))
        return MPI_ERR_INTERN;
    if (seen.sendrecvs < LENGTH(seen.to)) {
        seen.to[seen.sendrecvs] = to;
        seen.from[seen.sendrecvs] = from;
    }
    seen.sendrecvs++;
    note_send(to, bytes_in(out_count, out_type));
    seen.received += bytes_in(in_count, in_type);
    return __real_PMPI_Sendrecv(out, out_count, out_type, to, out_tag, in, in_count, in_type, from,
                                in_tag, comm, status);
}

WRAP(int, PMPI_Isend, const void *out, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
     MPI_Request *request)
{
    if (strikes(FAIL_SEND))
        return MPI_ERR_INTERN;
    seen.isends++;
    note_send(to, bytes_in(count, type));
    note_request();
    return __real_PMPI_Isend(out, count, type, to, tag, comm, request);
}

WRAP(int, PMPI_Irecv, void *in, int count, MPI_Datatype type, int from, int tag, MPI_Comm comm,
     MPI_Request *request)
{
    seen.received += bytes_in(count, type);
    note_request();
    return __real_PMPI_Irecv(in, count, type, from, tag, comm, request);
}

WRAP(int, PMPI_Waitany, int count, MPI_Request *list, int *index, MPI_Status *status)
{
    requests--;
    return __real_PMPI_Waitany(count, list, index, status);
}

WRAP(hs_route *, hs_make_plan, hs_context *context, const hs_call *call, hs_reason reason)
{
    seen.decisions++;
    return __real_hs_make_plan(context, call, reason);
}

WRAP(hs_reason, hs_allgather_records, const hs_comm *comm, hs_records *records, const void *own,
     size_t bytes)
{
    seen.host_collectives++;
    return __real_hs_allgather_records(comm, records, own, bytes);
}

WRAP(hs_reason, hs_comm_agree, const hs_comm *comm, hs_reason own)
{
    seen.host_collectives++;
    return __real_hs_comm_agree(comm, own);
}

bool host_seems_slow;

/* Every call then seems long, so that trials are earned whatever the load. */
WRAP(double, PMPI_Wtime, void)
{
    static double now;
    return host_seems_slow ? now += 1e-3 : __real_PMPI_Wtime();
}

WRAP(hs_comparison, hs_compare, MPI_Comm comm, int pairs, double (*turn)(void *, hs_contender),
     void *context, double *room)
{
    hs_comparison found = __real_hs_compare(comm, pairs, turn, context, room);
    return host_seems_slow ? (hs_comparison){1e-3, 5e-4, 2, 2, 2} : found;
}
