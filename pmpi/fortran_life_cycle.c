/* The watched calls, in the Fortran bindings that pass by the C functions. Those are all of Open
 * MPI's, and of MPICH's the attribute calls and mpi_f08. */
#include "fortran.h"
#include "life_cycle.h"

const char hs_fortran_watchers = 0;

#ifdef HS_HAS_FORTRAN

#define COMM(handle) PMPI_Comm_f2c((int)*(handle))
#define TYPE(handle) PMPI_Type_f2c((int)*(handle))
#define INFO(handle) PMPI_Info_f2c((int)*(handle))
#define SESSION(handle) PMPI_Session_f2c((int)*(handle))

/* A call's arguments before `ierror` are a, b, c and d. */
#define WITH_0(type)
#define WITH_1(type) HS_WORDS_1(type),
#define WITH_2(type) HS_WORDS_2(type),
#define WITH_3(type) HS_WORDS_3(type),
#define WITH_4(type) HS_WORDS_4(type),

/* Defines a watcher, whose `after` may use `error`, and the same call in C. That is the last resort
 * for bindings that are linked statically. It sets `error`. */
#define WATCHER(name, count, before, after, in_c)                                                  \
    static int name(void (*next)(WITH_##count(MPI_Fint *) MPI_Fint *),                             \
                    WITH_##count(MPI_Fint *) MPI_Fint *ierror)                                     \
    {                                                                                              \
        MPI_Fint error = MPI_SUCCESS;                                                              \
        before;                                                                                    \
        next(WITH_##count() & error);                                                              \
        after;                                                                                     \
        return hs_fortran_finish(ierror, (int)error);                                              \
    }                                                                                              \
    static void name##_in_c(WITH_##count(MPI_Fint *) MPI_Fint *ierror)                             \
    {                                                                                              \
        int error = MPI_SUCCESS;                                                                   \
        in_c;                                                                                      \
        *ierror = error;                                                                           \
    }
#define ON_SUCCESS(action)                                                                         \
    if (!error)                                                                                    \
    action

/* Makes a call that leaves a handle in `made`. */
#define MAKE(Kind, result, call)                                                                   \
    MPI_##Kind made = 0;                                                                           \
    error = call;                                                                                  \
    ON_SUCCESS(*(result) = PMPI_##Kind##_c2f(made))
#define END(Kind, handle, function)                                                                \
    MPI_##Kind ended = PMPI_##Kind##_f2c((int)*(handle));                                          \
    error = function(&ended);                                                                      \
    ON_SUCCESS(*(handle) = PMPI_##Kind##_c2f(ended))

#define WATCH(name, count, watcher) HS_WATCH(name, count, watcher, watcher##_in_c)
#define WATCH_F08(lower, count, watcher) WATCH(lower##_f08_, count, watcher)
#define WATCH_ALL(lower, UPPER, ...)                                                               \
    HS_EACH_MANGLING(WATCH, lower, UPPER, __VA_ARGS__);                                            \
    WATCH_F08(lower, __VA_ARGS__)
#ifdef OPEN_MPI
#define WATCH_BYPASSES WATCH_ALL
#else
#define WATCH_BYPASSES(lower, UPPER, ...) WATCH_F08(lower, __VA_ARGS__)
#endif

// clang-format off
WATCHER(init, 0, hs_before_init(), ON_SUCCESS(hs_after_init()), error = PMPI_Init(NULL, NULL))
WATCHER(init_thread, 2, hs_before_init(), ON_SUCCESS(hs_after_init()),
        int level = 0; error = PMPI_Init_thread(NULL, NULL, (int)*a, &level); *b = level)
WATCHER(set_attribute, 3, hs_before_setting_attribute(COMM(a)), ,
        error = PMPI_Comm_set_attr(COMM(a), (int)*b, *(void **)c))
WATCHER(put_attribute, 3, hs_before_setting_attribute(COMM(a)), ,
        error = PMPI_Comm_set_attr(COMM(a), (int)*b, (void *)(intptr_t)*c))
WATCHER(set_type_attribute, 3, hs_before_setting_type_attribute(TYPE(a)), ,
        error = PMPI_Type_set_attr(TYPE(a), (int)*b, *(void **)c))
WATCHER(free_comm, 1, void *freeing = hs_before_free(COMM(a)), hs_after_free(freeing),
        END(Comm, a, PMPI_Comm_free))
WATCHER(disconnect, 1, void *freeing = hs_before_free(COMM(a)), hs_after_free(freeing),
        END(Comm, a, PMPI_Comm_disconnect))
WATCHER(merge, 3, hs_before_meeting_strangers(), ,
        MAKE(Comm, c, PMPI_Intercomm_merge(COMM(a), *b != 0, &made)))
WATCHER(remote_group, 2, hs_before_meeting_strangers(), ,
        MAKE(Group, b, PMPI_Comm_remote_group(COMM(a), &made)))

WATCH_BYPASSES(mpi_init, MPI_INIT, 1, init);
WATCH_BYPASSES(mpi_init_thread, MPI_INIT_THREAD, 3, init_thread);
WATCH_ALL(mpi_comm_set_attr, MPI_COMM_SET_ATTR, 4, set_attribute);
HS_EACH_MANGLING(WATCH, mpi_attr_put, MPI_ATTR_PUT, 4, put_attribute); /* not in mpi_f08 */
WATCH_ALL(mpi_type_set_attr, MPI_TYPE_SET_ATTR, 4, set_type_attribute);
WATCH_BYPASSES(mpi_comm_free, MPI_COMM_FREE, 2, free_comm);
WATCH_BYPASSES(mpi_comm_disconnect, MPI_COMM_DISCONNECT, 2, disconnect);
WATCH_BYPASSES(mpi_intercomm_merge, MPI_INTERCOMM_MERGE, 4, merge);
WATCH_BYPASSES(mpi_comm_remote_group, MPI_COMM_REMOTE_GROUP, 3, remote_group);

#ifdef OPEN_MPI
WATCHER(idup, 3, , ON_SUCCESS(hs_after_idup(COMM(a))), MPI_Request request = MPI_REQUEST_NULL;
        MAKE(Comm, b, PMPI_Comm_idup(COMM(a), &made, &request)); *c = PMPI_Request_c2f(request))
WATCH_ALL(mpi_comm_idup, MPI_COMM_IDUP, 4, idup);
#if OMPI_MAJOR_VERSION >= 5
WATCHER(idup_with_info, 4, , ON_SUCCESS(hs_after_idup(COMM(a))),
        MPI_Request request = MPI_REQUEST_NULL;
        MAKE(Comm, c, PMPI_Comm_idup_with_info(COMM(a), INFO(b), &made, &request));
        *d = PMPI_Request_c2f(request))
WATCH_ALL(mpi_comm_idup_with_info, MPI_COMM_IDUP_WITH_INFO, 5, idup_with_info);
#endif
#endif

#ifdef HS_HAS_SESSIONS
WATCHER(session_init, 3, hs_before_init(), ON_SUCCESS(hs_after_session_init(SESSION(c))),
        MAKE(Session, c, PMPI_Session_init(INFO(a), PMPI_Errhandler_f2c((int)*b), &made)))
WATCHER(session_finalize, 1, MPI_Session ended = SESSION(a),
        ON_SUCCESS(hs_after_session_finalize(ended)), END(Session, a, PMPI_Session_finalize))
WATCH_BYPASSES(mpi_session_init, MPI_SESSION_INIT, 4, session_init);
WATCH_BYPASSES(mpi_session_finalize, MPI_SESSION_FINALIZE, 2, session_finalize);
#endif
// clang-format on

#endif
