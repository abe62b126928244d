/* Names each hook that the shim calls. Linked with --wrap for all of them. */
#include "dispatch/watch.h"

#include <stdio.h>

#define SPY(hook, parameters, arguments)                                                           \
    void __real_hs_##hook parameters;                                                              \
    void __wrap_hs_##hook parameters                                                               \
    {                                                                                              \
        fputs(#hook "\n", stderr);                                                                 \
        __real_hs_##hook arguments;                                                                \
    }

SPY(after_init, (void), ())
SPY(before_setting_attribute, (MPI_Comm comm), (comm))
SPY(before_setting_type_attribute, (MPI_Datatype type), (type))
SPY(after_free, (void *freeing), (freeing))
SPY(after_idup, (MPI_Comm parent), (parent))
SPY(before_meeting_strangers, (void), ())
#ifdef HS_HAS_SESSIONS
SPY(after_session_init, (MPI_Session session), (session))
SPY(after_session_finalize, (MPI_Session session), (session))
#endif

void *__real_hs_before_free(MPI_Comm comm);
void *__wrap_hs_before_free(MPI_Comm comm)
{
    fputs("before_free\n", stderr);
    return __real_hs_before_free(comm);
}
