/* Open MPI's Fortran entry points, for mpif.h, `use mpi` and `use mpi_f08`.
 *
 * Its bindings call PMPI directly, so the C entry points never see them; MPICH's do call those.
 * An mpi_f08 handle is a struct of one integer, so one function serves all three. */
#include "dispatch/entry.h"

#ifdef OPEN_MPI

// NOLINTNEXTLINE(misc-redundant-expression): not for a host built with 8-byte integers
_Static_assert(sizeof(MPI_Fint) == sizeof(int), "arrays of counts are passed on as they are");

/* The sentinels are common blocks, under the one mangling that the host was built with. */
#define WEAK __attribute__((weak, visibility("default")))
extern int WEAK mpi_fortran_in_place, WEAK mpi_fortran_in_place_, WEAK mpi_fortran_in_place__,
    WEAK MPI_FORTRAN_IN_PLACE, WEAK mpi_fortran_bottom, WEAK mpi_fortran_bottom_,
    WEAK mpi_fortran_bottom__, WEAK MPI_FORTRAN_BOTTOM;

static void *buffer(void *address)
{
    if (address && (address == &mpi_fortran_in_place_ || address == &mpi_fortran_in_place ||
                    address == &mpi_fortran_in_place__ || address == &MPI_FORTRAN_IN_PLACE))
        return MPI_IN_PLACE;
    if (address == &mpi_fortran_bottom_ || address == &mpi_fortran_bottom ||
        address == &mpi_fortran_bottom__ || address == &MPI_FORTRAN_BOTTOM)
        return MPI_BOTTOM;
    return address;
}

typedef const MPI_Fint *integer;
static const MPI_Fint zero = 0;

/* `ierror` is optional in mpi_f08. */
static void finish(MPI_Fint *ierror, int error)
{
    if (ierror)
        *ierror = error;
}

HS_INLINE int reduce(hs_collective collective, void *sendbuf, void *recvbuf, integer count,
                     integer counts, integer type, integer op, integer root, integer comm)
{
    return hs_enter_reduction(HS_FROM_SHIM, collective, buffer(sendbuf), buffer(recvbuf), *count,
                              counts, PMPI_Type_f2c(*type), PMPI_Op_f2c(*op), *root,
                              PMPI_Comm_f2c(*comm));
}

HS_INLINE int move(hs_collective collective, void *sendbuf, integer sendcount, integer sendtype,
                   void *recvbuf, integer recvcount, integer counts, integer displacements,
                   integer recvtype, integer root, integer comm)
{
    return hs_enter_movement(HS_FROM_SHIM, collective, buffer(sendbuf), *sendcount,
                             PMPI_Type_f2c(*sendtype), buffer(recvbuf), *recvcount, counts,
                             displacements, PMPI_Type_f2c(*recvtype), *root, PMPI_Comm_f2c(*comm));
}

static void allreduce(void *sendbuf, void *recvbuf, integer count, integer type, integer op,
                      integer comm, MPI_Fint *ierror)
{
    finish(ierror, reduce(HS_ALLREDUCE, sendbuf, recvbuf, count, NULL, type, op, &zero, comm));
}

static void reduce_scatter_block(void *sendbuf, void *recvbuf, integer count, integer type,
                                 integer op, integer comm, MPI_Fint *ierror)
{
    finish(ierror,
           reduce(HS_REDUCE_SCATTER_BLOCK, sendbuf, recvbuf, count, NULL, type, op, &zero, comm));
}

static void reduce_scatter(void *sendbuf, void *recvbuf, integer counts, integer type, integer op,
                           integer comm, MPI_Fint *ierror)
{
    finish(ierror,
           reduce(HS_REDUCE_SCATTER, sendbuf, recvbuf, &zero, counts, type, op, &zero, comm));
}

static void reduce_to_root(void *sendbuf, void *recvbuf, integer count, integer type, integer op,
                           integer root, integer comm, MPI_Fint *ierror)
{
    finish(ierror, reduce(HS_REDUCE, sendbuf, recvbuf, count, NULL, type, op, root, comm));
}

static void allgather(void *sendbuf, integer sendcount, integer sendtype, void *recvbuf,
                      integer recvcount, integer recvtype, integer comm, MPI_Fint *ierror)
{
    finish(ierror, move(HS_ALLGATHER, sendbuf, sendcount, sendtype, recvbuf, recvcount, NULL, NULL,
                        recvtype, &zero, comm));
}

static void allgatherv(void *sendbuf, integer sendcount, integer sendtype, void *recvbuf,
                       integer counts, integer displacements, integer recvtype, integer comm,
                       MPI_Fint *ierror)
{
    finish(ierror, move(HS_ALLGATHERV, sendbuf, sendcount, sendtype, recvbuf, &zero, counts,
                        displacements, recvtype, &zero, comm));
}

static void bcast(void *data, integer count, integer type, integer root, integer comm,
                  MPI_Fint *ierror)
{
    finish(ierror, move(HS_BCAST, NULL, &zero, type, data, count, NULL, NULL, type, root, comm));
}

static void alltoall(void *sendbuf, integer sendcount, integer sendtype, void *recvbuf,
                     integer recvcount, integer recvtype, integer comm, MPI_Fint *ierror)
{
    finish(ierror, move(HS_ALLTOALL, sendbuf, sendcount, sendtype, recvbuf, recvcount, NULL, NULL,
                        recvtype, &zero, comm));
}

static void gather(void *sendbuf, integer sendcount, integer sendtype, void *recvbuf,
                   integer recvcount, integer recvtype, integer root, integer comm,
                   MPI_Fint *ierror)
{
    finish(ierror, move(HS_GATHER, sendbuf, sendcount, sendtype, recvbuf, recvcount, NULL, NULL,
                        recvtype, root, comm));
}

static void scatter(void *sendbuf, integer sendcount, integer sendtype, void *recvbuf,
                    integer recvcount, integer recvtype, integer root, integer comm,
                    MPI_Fint *ierror)
{
    finish(ierror, move(HS_SCATTER, sendbuf, sendcount, sendtype, recvbuf, recvcount, NULL, NULL,
                        recvtype, root, comm));
}

#define ALIAS(function, name)                                                                      \
    extern __typeof__(function)(name) __attribute__((alias(#function), visibility("default")))
#define EXPORT(function, lower, UPPER)                                                             \
    ALIAS(function, lower);                                                                        \
    ALIAS(function, lower##_);                                                                     \
    ALIAS(function, lower##__);                                                                    \
    ALIAS(function, lower##_f08_);                                                                 \
    ALIAS(function, UPPER)

EXPORT(allreduce, mpi_allreduce, MPI_ALLREDUCE);
EXPORT(reduce_scatter_block, mpi_reduce_scatter_block, MPI_REDUCE_SCATTER_BLOCK);
EXPORT(reduce_scatter, mpi_reduce_scatter, MPI_REDUCE_SCATTER);
EXPORT(reduce_to_root, mpi_reduce, MPI_REDUCE);
EXPORT(allgather, mpi_allgather, MPI_ALLGATHER);
EXPORT(allgatherv, mpi_allgatherv, MPI_ALLGATHERV);
EXPORT(bcast, mpi_bcast, MPI_BCAST);
EXPORT(alltoall, mpi_alltoall, MPI_ALLTOALL);
EXPORT(gather, mpi_gather, MPI_GATHER);
EXPORT(scatter, mpi_scatter, MPI_SCATTER);

#endif
