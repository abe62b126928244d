/* The front: the names that the builds define, for a preload that has no MPI in it.
 *
 * It has no constructor and no table of pointers, so that a process without MPI pays only for
 * mapping it. A name's first call finds the MPI that would have got it, and builds.c the build for
 * that. From then on a call costs the same one test and jump as in a build that is preloaded. */
#include "front/front.h"

/* Not the one without an underscore, under which C libraries have functions of their own. */
#define MANGLINGS(X, lower, UPPER, count) X(lower##_, count) X(lower##__, count) X(UPPER, count)

/* With the number of arguments in C and in Fortran, and a signature for hs_call_narrowed. */
#define COLLECTIVES(X)                                                                             \
    X(allreduce, Allreduce, ALLREDUCE, 6, 7, "..n..c")                                             \
    X(reduce_scatter_block, Reduce_scatter_block, REDUCE_SCATTER_BLOCK, 6, 7, "..n..c")            \
    X(reduce_scatter, Reduce_scatter, REDUCE_SCATTER, 6, 7, "..L..c")                              \
    X(reduce, Reduce, REDUCE, 7, 8, "..n..rc")                                                     \
    X(allgather, Allgather, ALLGATHER, 7, 8, ".n..n.c")                                            \
    X(allgatherv, Allgatherv, ALLGATHERV, 8, 9, ".n..AA.c")                                        \
    X(bcast, Bcast, BCAST, 5, 6, ".n.rc")                                                          \
    X(alltoall, Alltoall, ALLTOALL, 7, 8, ".n..n.c")                                               \
    X(gather, Gather, GATHER, 8, 9, ".n..N.rc")                                                    \
    X(scatter, Scatter, SCATTER, 8, 9, ".N..n.rc")                                                 \
    X(alltoallv, Alltoallv, ALLTOALLV, 9, 10, ".AA..AA.c")                                         \
    X(gatherv, Gatherv, GATHERV, 9, 10, ".n..AA.rc")                                               \
    X(scatterv, Scatterv, SCATTERV, 9, 10, ".AA..n.rc")

/* Likewise. */
#define WATCHED(X)                                                                                 \
    X(init, Init, INIT, 2, 1)                                                                      \
    X(init_thread, Init_thread, INIT_THREAD, 4, 3)                                                 \
    X(comm_set_attr, Comm_set_attr, COMM_SET_ATTR, 3, 4)                                           \
    X(attr_put, Attr_put, ATTR_PUT, 3, 4)                                                          \
    X(type_set_attr, Type_set_attr, TYPE_SET_ATTR, 3, 4)                                           \
    X(comm_free, Comm_free, COMM_FREE, 1, 2)                                                       \
    X(comm_disconnect, Comm_disconnect, COMM_DISCONNECT, 1, 2)                                     \
    X(intercomm_merge, Intercomm_merge, INTERCOMM_MERGE, 3, 4)                                     \
    X(comm_remote_group, Comm_remote_group, COMM_REMOTE_GROUP, 2, 3)                               \
    X(comm_idup, Comm_idup, COMM_IDUP, 3, 4)                                                       \
    X(session_init, Session_init, SESSION_INIT, 3, 4)                                              \
    X(session_finalize, Session_finalize, SESSION_FINALIZE, 1, 2)

static hs_finder find_function;

#define DEFINE(name, count, fallback, call)                                                        \
    HS_DEFINE_NAME(used, int, name, count, NULL, find_function, fallback, call);
#define ROUTE(name, count) DEFINE(name, count, hs_refuse, HS_CALL_TAKER(int, count))
#define WATCH(name, count) DEFINE(name, count, hs_refuse, HS_CALL_WATCHER(count))

#define DEFINE_COLLECTIVE(lower, Mixed, UPPER, count, in_fortran, signature)                       \
    ROUTE(MPI_##Mixed, count)                                                                      \
    static int narrow_##lower(HS_PARAMETERS(count))                                                \
    {                                                                                              \
        return hs_call_narrowed("MPI_" #Mixed, signature,                                          \
                                (uintptr_t[HS_MOST_WORDS]){HS_WORDS_##count()});                   \
    }                                                                                              \
    DEFINE(MPI_##Mixed##_c, count, narrow_##lower, HS_CALL_TAKER(int, count))                      \
    ROUTE(halfskip_##lower, count)                                                                 \
    MANGLINGS(ROUTE, mpi_##lower, MPI_##UPPER, in_fortran)                                         \
    ROUTE(mpi_##lower##_f08_, in_fortran)                                                          \
    ROUTE(mpi_##lower##_f08ts_, in_fortran)                                                        \
    ROUTE(mpi_##lower##_c_f08ts_, in_fortran)

#define DEFINE_WATCHED(lower, Mixed, UPPER, count, in_fortran)                                     \
    WATCH(MPI_##Mixed, count)                                                                      \
    MANGLINGS(WATCH, mpi_##lower, MPI_##UPPER, in_fortran)                                         \
    WATCH(mpi_##lower##_f08_, in_fortran)

// clang-format off
COLLECTIVES(DEFINE_COLLECTIVE)
WATCHED(DEFINE_WATCHED)
DEFINE(MPI_Comm_idup_with_info, 4, hs_idup_without_info, HS_CALL_WATCHER(4))
MANGLINGS(WATCH, mpi_comm_idup_with_info, MPI_COMM_IDUP_WITH_INFO, 5)
WATCH(mpi_comm_idup_with_info_f08_, 5)
ROUTE(MPI_Barrier, 1)
MANGLINGS(ROUTE, mpi_barrier, MPI_BARRIER, 2)
ROUTE(mpi_barrier_f08_, 2)

/* So that a program which is linked to the API steers the same halfskip that takes its MPI calls. */
ROUTE(halfskip_barrier, 1)
ROUTE(halfskip_set_algorithm, 2)
ROUTE(halfskip_set_skips, 2)
HS_DEFINE_NAME(used, const char *, halfskip_last_algorithm, 1, NULL, find_function, hs_refuse,
               HS_CALL_TAKER(const char *, 1));
// clang-format on

#define FIND(name) hs_find_global_way(&ways_##name, &(hs_name){#name, NULL, find_function, NULL});
#define FIND_COLLECTIVE(lower, Mixed, ...) FIND(MPI_##Mixed) FIND(MPI_##Mixed##_c)
#define FIND_WATCHED(lower, Mixed, ...) FIND(MPI_##Mixed)

static void *find_function(const char *name, void *next, const void *caller)
{
    bool is_first = false;
    void *function = hs_function_of_build(name, next, caller, &is_first);
    if (is_first) {
        COLLECTIVES(FIND_COLLECTIVE)
        WATCHED(FIND_WATCHED)
        FIND(MPI_Comm_idup_with_info)
        FIND(MPI_Barrier)
    }
    return function;
}

/* AddressSanitizer refuses to start behind any preload, in case that defines malloc. A program's
 * own definition of this comes first, and ASAN_OPTIONS after either. */
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
__attribute__((visibility("default"))) const char *__asan_default_options(void)
{
    return HS_ASAN_OPTION;
}
