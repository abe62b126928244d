/* The calls that halfskip only watches: it does what it must, and passes each one on, to a profiler
 * that was loaded after the shim or else to the host. All are weak, so that a profiler that is
 * linked statically keeps its own. halfskip is right without any of them, but does less. */
#pragma GCC visibility push(default)
#include <mpi.h>
#pragma GCC visibility pop

#include "foreign_mpi.h"
#include "fortran.h"

#include "dispatch/context.h"

#include <dlfcn.h>

#define WATCHER __attribute__((weak, visibility("default")))

static void *find_next(_Atomic(void *) *next, const char *name, void *host_function)
{
    if (!*next) {
        void *found = dlsym(RTLD_NEXT, name);
        *next = found ? found : host_function;
    }
    return *next;
}

/* Once in each function. */
#define NEXT(name)                                                                                 \
    static _Atomic(void *) found_next;                                                             \
    __typeof__(&name) next = (__typeof__(&name))find_next(&found_next, #name, (void *)P##name)

static void before_init(void)
{
    if (hs_stop_for_foreign_mpi)
        hs_stop_for_foreign_mpi();
}

static int after_init(int error)
{
    if (!error)
        hs_job_start();
    return error;
}

WATCHER int MPI_Init(int *argc, char ***argv)
{
    before_init();
    NEXT(MPI_Init);
    return after_init(next(argc, argv));
}

WATCHER int MPI_Init_thread(int *argc, char ***argv, int required, int *provided)
{
    before_init();
    NEXT(MPI_Init_thread);
    return after_init(next(argc, argv, required, provided));
}

static int end_comm(int (*end)(MPI_Comm *), MPI_Comm *comm)
{
    hs_freeing freeing;
    hs_freeing_begin(&freeing, comm ? *comm : MPI_COMM_NULL);
    int error = end(comm);
    hs_freeing_end(&freeing);
    return error;
}

static int free_comm(MPI_Comm *comm)
{
    NEXT(MPI_Comm_free);
    return end_comm(next, comm);
}

WATCHER int MPI_Comm_free(MPI_Comm *comm) __attribute__((alias("free_comm")));

WATCHER int MPI_Comm_disconnect(MPI_Comm *comm)
{
    NEXT(MPI_Comm_disconnect);
    return end_comm(next, comm);
}

/* A profiler that comes first would take the frees away. */
__attribute__((constructor)) static void see_frees(void)
{
    int (*volatile in_force)(MPI_Comm *) = MPI_Comm_free;
    hs_frees_are_seen = in_force == free_comm;
}

#ifdef HS_HAS_FORTRAN

static void end_fortran_comm(int (*end)(MPI_Comm *), MPI_Fint *handle, MPI_Fint *ierror)
{
    MPI_Comm comm = PMPI_Comm_f2c((int)*handle);
    int error = end(&comm);
    if (!error)
        *handle = PMPI_Comm_c2f(comm);
    hs_fortran_finish(ierror, error);
}

static void fortran_free(MPI_Fint *handle, MPI_Fint *ierror)
{
    end_fortran_comm(MPI_Comm_free, handle, ierror);
}

static void fortran_disconnect(MPI_Fint *handle, MPI_Fint *ierror)
{
    end_fortran_comm(MPI_Comm_disconnect, handle, ierror);
}

#ifndef OPEN_MPI /* of MPICH's bindings, only mpi_f08 passes by the C functions */

HS_FORTRAN_ALIAS(fortran_free, mpi_comm_free_f08_);
HS_FORTRAN_ALIAS(fortran_disconnect, mpi_comm_disconnect_f08_);

#else

HS_FORTRAN_EXPORT(fortran_free, mpi_comm_free, MPI_COMM_FREE);
HS_FORTRAN_EXPORT(fortran_disconnect, mpi_comm_disconnect, MPI_COMM_DISCONNECT);

static int after_idup(int error, MPI_Comm parent)
{
    if (!error)
        hs_job_note_idup(parent);
    return error;
}

WATCHER int MPI_Comm_idup(MPI_Comm comm, MPI_Comm *copy, MPI_Request *request)
{
    NEXT(MPI_Comm_idup);
    return after_idup(next(comm, copy, request), comm);
}

#if OMPI_MAJOR_VERSION >= 5
WATCHER int MPI_Comm_idup_with_info(MPI_Comm comm, MPI_Info info, MPI_Comm *copy,
                                    MPI_Request *request)
{
    NEXT(MPI_Comm_idup_with_info);
    return after_idup(next(comm, info, copy, request), comm);
}
#endif

static void fortran_idup(const MPI_Fint *handle, MPI_Fint *copy_handle, MPI_Fint *request_handle,
                         MPI_Fint *ierror)
{
    MPI_Comm copy = MPI_COMM_NULL;
    MPI_Request request = MPI_REQUEST_NULL;
    int error = MPI_Comm_idup(PMPI_Comm_f2c((int)*handle), &copy, &request);
    if (!error) {
        *copy_handle = PMPI_Comm_c2f(copy);
        *request_handle = PMPI_Request_c2f(request);
    }
    hs_fortran_finish(ierror, error);
}

HS_FORTRAN_EXPORT(fortran_idup, mpi_comm_idup, MPI_COMM_IDUP);

/* A profiler must see its own Fortran entry. There is no next one if the bindings were loaded
 * locally, as by Python. */
#define FORTRAN_INIT(name, thread_name)                                                            \
    WATCHER void name(MPI_Fint *ierror)                                                            \
    {                                                                                              \
        fortran_init(dlsym(RTLD_NEXT, #name), NULL, NULL, ierror);                                 \
    }                                                                                              \
    WATCHER void thread_name(const MPI_Fint *required, MPI_Fint *provided, MPI_Fint *ierror)       \
    {                                                                                              \
        fortran_init(dlsym(RTLD_NEXT, #thread_name), required, provided, ierror);                  \
    }

static void fortran_init(void *next, const MPI_Fint *required, MPI_Fint *provided, MPI_Fint *ierror)
{
    MPI_Fint error = MPI_SUCCESS;
    int level = MPI_THREAD_SINGLE;
    before_init();
    if (next && required)
        ((void (*)(const MPI_Fint *, MPI_Fint *, MPI_Fint *))next)(required, provided, &error);
    else if (next)
        ((void (*)(MPI_Fint *))next)(&error);
    else
        error =
            required ? PMPI_Init_thread(NULL, NULL, (int)*required, &level) : PMPI_Init(NULL, NULL);
    if (!next && provided)
        *provided = level;
    hs_fortran_finish(ierror, after_init((int)error));
}

FORTRAN_INIT(mpi_init, mpi_init_thread)
FORTRAN_INIT(mpi_init_, mpi_init_thread_)
FORTRAN_INIT(mpi_init__, mpi_init_thread__)
FORTRAN_INIT(mpi_init_f08_, mpi_init_thread_f08_)
FORTRAN_INIT(MPI_INIT, MPI_INIT_THREAD)

#endif
#endif
