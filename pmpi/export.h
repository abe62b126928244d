/* How a build defines MPI's names. They serve programs that link or preload it, and the front finds
 * their functions in the list. */
#ifndef HS_EXPORT_H
#define HS_EXPORT_H

#include "attach.h"
#include "next.h"

typedef struct hs_listed {
    hs_name name;
    hs_ways *ways;
    const struct hs_listed *before;
} hs_listed;

extern HS_HIDDEN const hs_listed *hs_last_listed;
extern HS_HIDDEN hs_is_in_force *hs_is_in_force_in_front; /* null without one */

#define HS_EXPORT(linkage, type, name, count, function, fallback, call)                            \
    HS_DEFINE_NAME(linkage, type, name, count, function, NULL, fallback, call);                    \
    static __attribute__((constructor)) void list_##name(void)                                     \
    {                                                                                              \
        static hs_listed own = {                                                                   \
            {#name, (void *)(function), NULL, (void *)(fallback)}, &ways_##name, NULL};            \
        own.before = hs_last_listed;                                                               \
        hs_last_listed = &own;                                                                     \
    }                                                                                              \
    extern const char hs_ends_in_semicolon

/* `ours` takes the place of the real MPI's function. `linkage` is `weak`, or `used` for strong. */
#define HS_ROUTE(linkage, name, count, ours)                                                       \
    HS_EXPORT(linkage, int, name, count, ours, NULL, HS_CALL_TAKER(int, count))

/* `watcher` gets the next definition, and then the call's arguments. The symbol is weak, so that a
 * profiler that is linked statically keeps its own. */
#define HS_WATCH(name, count, watcher, last_resort)                                                \
    HS_EXPORT(weak, int, name, count, watcher, last_resort, HS_CALL_WATCHER(count))

/* False if something that comes before halfskip defines the name too. */
#define HS_IS_IN_FORCE(name)                                                                       \
    (hs_is_in_force_in_front ? hs_is_in_force_in_front(#name)                                      \
                             : (void *volatile){(void *)hs_exported_##name} == (void *)own_##name)

/* These run when the build is loaded, and again when the front attaches to it. */
void hs_see_c_profilers(void), hs_see_fortran_profilers(void), hs_see_who_watches(void);

/* Before MPI starts: keeps a front from loading another build, and finds the C names' ways. */
void hs_claim_process(void);

#endif
