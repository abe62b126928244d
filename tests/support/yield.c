/* Debian's MPICH polls without ever yielding, so with more ranks than cores each message costs a
 * time slice. Linked into the tests, this makes its idle polls yield. */
#include <dlfcn.h>
#include <sched.h>
#include <stdatomic.h>

typedef unsigned (*progress_function)(void *worker);

unsigned ucp_worker_progress(void *worker)
{
    static _Atomic(progress_function) next;
    if (!next)
        next = (progress_function)dlsym(RTLD_NEXT, "ucp_worker_progress");
    unsigned events = atomic_load(&next)(worker);
    if (!events)
        sched_yield();
    return events;
}
