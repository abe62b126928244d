/* The C calls that halfskip only watches. Each is passed on, to a profiler that was loaded after
 * the shim or else to the host. */
#include "export.h"
#include "life_cycle.h"

#include "job/job.h"

#define WATCH(name, count, watcher) HS_WATCH(name, count, watcher, P##name)

const char hs_c_watchers = 0;
HS_LINK_WITH(hs_fortran_watchers);

/* Defines a watcher with these parameters. `after` runs on success. */
#define UNWRAP(...) __VA_ARGS__
#define WATCHER(name, parameters, arguments, before, after)                                        \
    static int name(int(*next) parameters, UNWRAP parameters)                                      \
    {                                                                                              \
        before;                                                                                    \
        int error = next arguments;                                                                \
        if (!error) {                                                                              \
            after;                                                                                 \
        }                                                                                          \
        return error;                                                                              \
    }

// clang-format off
WATCHER(init, (int *argc, char ***argv), (argc, argv), hs_before_init(), hs_after_init())
WATCHER(init_thread, (int *argc, char ***argv, int required, int *provided),
        (argc, argv, required, provided), hs_before_init(), hs_after_init())
WATCHER(set_attribute, (MPI_Comm comm, int key, void *value), (comm, key, value),
        hs_before_setting_attribute(comm), )
WATCHER(set_type_attribute, (MPI_Datatype type, int key, void *value), (type, key, value),
        hs_before_setting_type_attribute(type), )
WATCHER(merge, (MPI_Comm comm, int high, MPI_Comm *merged), (comm, high, merged),
        hs_before_meeting_strangers(), )
WATCHER(remote_group, (MPI_Comm comm, MPI_Group *group), (comm, group),
        hs_before_meeting_strangers(), )
// clang-format on

static int end_comm(int (*next)(MPI_Comm *), MPI_Comm *comm)
{
    void *freeing = hs_before_free(comm ? *comm : MPI_COMM_NULL);
    int error = next(comm);
    hs_after_free(freeing);
    return error;
}

WATCH(MPI_Init, 2, init);
WATCH(MPI_Init_thread, 4, init_thread);
WATCH(MPI_Comm_set_attr, 3, set_attribute);
HS_WATCH(MPI_Attr_put, 3, set_attribute, PMPI_Comm_set_attr); /* its own PMPI name is deprecated */
WATCH(MPI_Type_set_attr, 3, set_type_attribute);
WATCH(MPI_Comm_free, 1, end_comm);
WATCH(MPI_Comm_disconnect, 1, end_comm);
WATCH(MPI_Intercomm_merge, 3, merge);
WATCH(MPI_Comm_remote_group, 2, remote_group);

// clang-format off
#ifdef OPEN_MPI
WATCHER(idup, (MPI_Comm comm, MPI_Comm *copy, MPI_Request *request), (comm, copy, request),
        , hs_after_idup(comm))
WATCH(MPI_Comm_idup, 3, idup);
#if OMPI_MAJOR_VERSION >= 5
WATCHER(idup_with_info, (MPI_Comm comm, MPI_Info info, MPI_Comm *copy, MPI_Request *request),
        (comm, info, copy, request), , hs_after_idup(comm))
WATCH(MPI_Comm_idup_with_info, 4, idup_with_info);
#endif
#endif

#ifdef HS_HAS_SESSIONS
WATCHER(session_init, (MPI_Info info, MPI_Errhandler handler, MPI_Session *session),
        (info, handler, session), hs_before_init(), hs_after_session_init(*session))
WATCHER(session_finalize, (MPI_Session *session), (session),
        MPI_Session ended = session ? *session : MPI_SESSION_NULL, hs_after_session_finalize(ended))
WATCH(MPI_Session_init, 3, session_init);
WATCH(MPI_Session_finalize, 1, session_finalize);
#endif
// clang-format on

/* Early, since a program's own constructors may call MPI. */
__attribute__((constructor(101))) void hs_see_who_watches(void)
{
    hs_has_shim = true;
    hs_shim_watches = HS_IS_IN_FORCE(MPI_Comm_set_attr) && HS_IS_IN_FORCE(MPI_Attr_put) &&
                      HS_IS_IN_FORCE(MPI_Type_set_attr) && HS_IS_IN_FORCE(MPI_Comm_free) &&
                      HS_IS_IN_FORCE(MPI_Comm_disconnect) && HS_IS_IN_FORCE(MPI_Intercomm_merge) &&
                      HS_IS_IN_FORCE(MPI_Comm_remote_group);
#ifdef HS_HAS_SESSIONS
    hs_shim_watches &= HS_IS_IN_FORCE(MPI_Session_init) && HS_IS_IN_FORCE(MPI_Session_finalize);
#endif
}
