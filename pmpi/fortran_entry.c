/* Open MPI's Fortran collectives. Its bindings call PMPI directly, so the C entry points never see
 * them; MPICH's do call those. */
#include "fortran.h"
#include "fortran_section.h"
#include "fortran_sentinels.h"
#include "life_cycle.h"

#include "dispatch/entry.h"

#include <stdlib.h>

#define ROUTE(name, count, function) HS_ROUTE(weak, name, count, function)
#define ROUTE_ALL(lower, UPPER, ...)                                                               \
    HS_EACH_MANGLING(ROUTE, lower, UPPER, __VA_ARGS__);                                            \
    ROUTE(lower##_f08_, __VA_ARGS__)

HS_LINK_WITH(hs_c_watchers);

#ifdef OPEN_MPI

typedef const MPI_Fint *integer;

/* The type of an entry point's counts. */
enum { PLAIN, LARGE_COUNTS };

/* Null for those that a collective lacks. */
typedef struct {
    void *sendbuf, *recvbuf;
    const void *sendcount, *recvcount, *counts, *displacements, *sendcounts, *send_displacements;
    integer sendtype, recvtype, op, root, comm;
} fortran_arguments;

static MPI_Count count_at(const void *count, int form)
{
    if (!count)
        return 0;
    return form == LARGE_COUNTS ? *(const MPI_Count *)count : *(integer)count;
}

static int fail_for_memory(MPI_Comm comm)
{
    PMPI_Comm_call_errhandler(comm, MPI_ERR_NO_MEM);
    return MPI_ERR_NO_MEM;
}

/* For a host built with 8-byte integers. An intercommunicator's arrays count the remote ranks, but
 * for that of a reduce-scatter. Only a root's are significant. */
static int dispatch_narrowed(hs_arguments *a)
{
    int size = 0;
    int rank = 0;
    int inter = 0;
    PMPI_Comm_test_inter(a->comm, &inter);
    PMPI_Comm_rank(a->comm, &rank);
    (inter && a->collective != HS_REDUCE_SCATTER ? PMPI_Comm_remote_size : PMPI_Comm_size)(a->comm,
                                                                                           &size);
    if (hs_is_rooted(a->collective) && a->root != (inter ? MPI_ROOT : rank))
        return hs_dispatch(a);
    const void **arrays[] = {&a->counts, &a->displacements, &a->sendcounts, &a->send_displacements};
    size_t used =
        a->collective == HS_ALLTOALLV && a->sendbuf == MPI_IN_PLACE ? 2 : HS_LENGTH(arrays);
    int *narrow = calloc(used * (size_t)size + 1, sizeof *narrow);
    if (!narrow)
        return fail_for_memory(a->comm);
    for (size_t k = 0; k < used; k++) {
        int *copy = narrow + k * (size_t)size;
        for (int i = 0; *arrays[k] && i < size; i++)
            copy[i] = (int)((integer)*arrays[k])[i];
        *arrays[k] = *arrays[k] ? copy : NULL;
    }
    int error = hs_dispatch(a);
    free(narrow);
    return error;
}

HS_INLINE int call(hs_collective collective, int form, const fortran_arguments *f)
{
    hs_entry entry = form == LARGE_COUNTS ? HS_FROM_LARGE_SHIM : HS_FROM_SHIM;
    hs_arguments a = {HS_ENTERED(entry, collective, PMPI_Comm_f2c((int)*f->comm))};
    a.sendbuf = hs_fortran_buffer(f->sendbuf);
    a.recvbuf = hs_fortran_buffer(f->recvbuf);
    a.sendcount = count_at(f->sendcount, form);
    a.recvcount = count_at(f->recvcount, form);
    a.counts = f->counts;
    a.displacements = f->displacements;
    a.sendcounts = f->sendcounts;
    a.send_displacements = f->send_displacements;
    a.sendtype = f->sendtype ? PMPI_Type_f2c((int)*f->sendtype) : NULL;
    a.recvtype = PMPI_Type_f2c((int)*f->recvtype);
    a.op = f->op ? PMPI_Op_f2c((int)*f->op) : NULL;
    a.root = f->root ? (int)*f->root : 0;
    // NOLINTNEXTLINE(misc-redundant-expression): not for a host built with 8-byte integers
    if ((a.counts || a.sendcounts) && !a.large && sizeof(MPI_Fint) != sizeof(int))
        return dispatch_narrowed(&a);
    return hs_dispatch(&a);
}

/* A section with gaps is copied, since its rank must take the same route as the others. */
__attribute__((unused)) static int call_on_sections(hs_collective collective, int form,
                                                    fortran_arguments f)
{
    const hs_section *sent = f.sendbuf;
    const hs_section *received = f.recvbuf;
    bool opened = !sent || hs_section_open(sent, &f.sendbuf);
    opened &= hs_section_open(received, &f.recvbuf);
    MPI_Comm comm = PMPI_Comm_f2c((int)*f.comm);
    int error = opened ? call(collective, form, &f) : fail_for_memory(comm);
    if (sent)
        hs_section_close(sent, f.sendbuf, false);
    hs_section_close(received, f.recvbuf, !error);
    return error;
}

#define FUNCTION(name, body, parameters, ...)                                                      \
    static int name(HS_UNWRAP parameters, integer comm, MPI_Fint *ierror)                          \
    {                                                                                              \
        fortran_arguments f = {__VA_ARGS__, .comm = comm};                                         \
        return hs_fortran_finish(ierror, body);                                                    \
    }

/* Other compilers have other descriptors. There these calls pass us by, on all ranks alike. */
#ifdef HS_GNU_FORTRAN
#define ON_SECTIONS(name, words, collective, form, ...)                                            \
    FUNCTION(on_##name, call_on_sections(collective, form, f), __VA_ARGS__)                        \
    ROUTE(name, words, on_##name);
#else
#define ON_SECTIONS(...)
#endif
#if MPI_VERSION >= 4
#define ON_LARGE_SECTIONS ON_SECTIONS
#else
#define ON_LARGE_SECTIONS(...)
#endif

/* `words` counts the arguments. */
#define ENTRY(lower, UPPER, words, ...)                                                            \
    FUNCTION(on_##lower, call(HS_##UPPER, PLAIN, &f), __VA_ARGS__)                                 \
    ON_SECTIONS(mpi_##lower##_f08ts_, words, HS_##UPPER, PLAIN, __VA_ARGS__)                       \
    ON_LARGE_SECTIONS(mpi_##lower##_c_f08ts_, words, HS_##UPPER, LARGE_COUNTS, __VA_ARGS__)        \
    ROUTE_ALL(mpi_##lower, MPI_##UPPER, words, on_##lower)

#define REDUCTION_BUFFERS void *in, void *out, const void *count, integer type, integer op
#define REDUCTION .sendbuf = in, .recvbuf = out, .recvtype = type, .op = op
#define SENDING_SIDE void *in, const void *in_count, integer in_type, void *out, const void *count
#define MOVEMENT                                                                                   \
    .sendbuf = in, .sendcount = in_count, .sendtype = in_type, .recvbuf = out, .recvtype = type
#define SENT_BLOCKS                                                                                \
    void *in, const void *in_counts, const void *in_places, integer in_type, void *out,            \
        const void *count
#define DEALING                                                                                    \
    .sendbuf = in, .sendcounts = in_counts, .send_displacements = in_places, .sendtype = in_type,  \
    .recvbuf = out, .recvtype = type

// clang-format off
ENTRY(allreduce, ALLREDUCE, 7, (REDUCTION_BUFFERS), REDUCTION, .recvcount = count);
ENTRY(reduce_scatter_block, REDUCE_SCATTER_BLOCK, 7, (REDUCTION_BUFFERS),
      REDUCTION, .recvcount = count);
ENTRY(reduce_scatter, REDUCE_SCATTER, 7, (REDUCTION_BUFFERS), REDUCTION, .counts = count);
ENTRY(reduce, REDUCE, 8, (REDUCTION_BUFFERS, integer root),
      REDUCTION, .recvcount = count, .root = root);
ENTRY(allgather, ALLGATHER, 8, (SENDING_SIDE, integer type), MOVEMENT, .recvcount = count);
ENTRY(allgatherv, ALLGATHERV, 9, (SENDING_SIDE, const void *places, integer type),
      MOVEMENT, .counts = count, .displacements = places);
ENTRY(bcast, BCAST, 6, (void *data, const void *count, integer type, integer root),
      .recvbuf = data, .recvcount = count, .recvtype = type, .root = root);
ENTRY(alltoall, ALLTOALL, 8, (SENDING_SIDE, integer type), MOVEMENT, .recvcount = count);
ENTRY(gather, GATHER, 9, (SENDING_SIDE, integer type, integer root),
      MOVEMENT, .recvcount = count, .root = root);
ENTRY(scatter, SCATTER, 9, (SENDING_SIDE, integer type, integer root),
      MOVEMENT, .recvcount = count, .root = root);
ENTRY(alltoallv, ALLTOALLV, 10, (SENT_BLOCKS, const void *places, integer type),
      DEALING, .counts = count, .displacements = places);
ENTRY(gatherv, GATHERV, 10, (SENDING_SIDE, const void *places, integer type, integer root),
      MOVEMENT, .counts = count, .displacements = places, .root = root);
ENTRY(scatterv, SCATTERV, 10, (SENT_BLOCKS, integer type, integer root),
      DEALING, .recvcount = count, .root = root);
// clang-format on

#endif

__attribute__((constructor(101))) void hs_see_fortran_profilers(void)
{
#ifdef OPEN_MPI
    bool in_force = HS_IS_IN_FORCE(mpi_allreduce_) && HS_IS_IN_FORCE(mpi_allreduce_f08_) &&
                    HS_IS_IN_FORCE(mpi_bcast_) && HS_IS_IN_FORCE(mpi_reduce_);
    hs_job.profiled = (hs_job.profiled & ~(1U << HS_COLLECTIVES)) | (unsigned)!in_force
                                                                        << HS_COLLECTIVES;
#endif
}

#ifdef HS_HAS_FORTRAN

static int on_barrier(const MPI_Fint *comm, MPI_Fint *ierror)
{
    return hs_fortran_finish(ierror, hs_enter_barrier(HS_FROM_SHIM, PMPI_Comm_f2c((int)*comm)));
}

#ifdef OPEN_MPI
ROUTE_ALL(mpi_barrier, MPI_BARRIER, 2, on_barrier);
#else /* its mpi_f08 goes to PMPI where a call has no buffer */
ROUTE(mpi_barrier_f08_, 2, on_barrier);
#endif

#endif
