/* What the shim reports of the calls that it only watches, in any language. */
#ifndef HS_WATCH_H
#define HS_WATCH_H

#include "job/instance.h"

/* A successful MPI_Init or MPI_Init_thread. May be called twice. */
void hs_after_init(void);

/* MPI_Comm_set_attr and MPI_Attr_put; MPI_Type_set_attr. The handle may be null. */
void hs_before_setting_attribute(MPI_Comm comm);
void hs_before_setting_type_attribute(MPI_Datatype type);

/* MPI_Comm_free and MPI_Comm_disconnect. The second always follows, with what the first returned.
 */
void *hs_before_free(MPI_Comm comm);
void hs_after_free(void *freeing);

/* A successful MPI_Comm_idup or MPI_Comm_idup_with_info, on Open MPI only. */
void hs_after_idup(MPI_Comm parent);

/* MPI_Intercomm_merge and MPI_Comm_remote_group. */
void hs_before_meeting_strangers(void);

#ifdef HS_HAS_SESSIONS
/* On success. The second gets the handle that the session had. */
void hs_after_session_init(MPI_Session session);
void hs_after_session_finalize(MPI_Session session);
#endif

#endif
