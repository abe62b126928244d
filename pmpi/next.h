/* Exports MPI's names, and finds the definition that a call would have reached without halfskip.
 *
 * That may be a sequential library's stand-in, such as those of MUMPS's libmpiseq, which then gets
 * the call. Its handles may be wider than the host's, so arguments travel as whole machine words
 * until it is known whose they are. */
#ifndef HS_NEXT_H
#define HS_NEXT_H

#include "common.h"

#include <stdatomic.h>

#define HS_ONLY_IN_A_REAL_MPI "PMPI_Win_create_dynamic"

typedef struct {
    void *next;
    void *taker; /* our function, or else `next` */
} hs_way;

/* The way of all calls from a range of addresses. That is everywhere, unless libraries that were
 * loaded locally, as by Python, may each have their own definition. Set once, and never freed. */
typedef struct hs_callers {
    _Atomic uintptr_t bytes; /* stored last */
    uintptr_t start;
    hs_way way;
    _Atomic(struct hs_callers *) others;
} hs_callers;

/* Of one name. Starts as zeros. */
typedef struct {
    hs_callers first;
    atomic_bool has_first;
} hs_ways;

/* Our function for a call that is no stand-in's, or null. */
typedef void *hs_finder(const char *name, void *next, const void *caller);

typedef struct {
    const char *text;
    void *ours;
    hs_finder *finder; /* or else this gives it */
    void *last_resort; /* where the loader knows no next, as in a host that is linked statically */
} hs_name;

hs_way hs_find_way(hs_ways *ways, const hs_name *name, const void *caller);

/* Looks a name up early, if its way is the same for all callers. Doing that in a later call would
 * wipe an error that the program has yet to get from dlerror. */
void hs_find_global_way(hs_ways *ways, const hs_name *name);

HS_INLINE bool hs_is_among(const hs_callers *callers, const void *caller)
{
    uintptr_t bytes = atomic_load_explicit(&callers->bytes, memory_order_acquire);
    return bytes && (uintptr_t)caller - callers->start < bytes;
}

#define HS_WORDS_1(type) type a
#define HS_WORDS_2(type) HS_WORDS_1(type), type b
#define HS_WORDS_3(type) HS_WORDS_2(type), type c
#define HS_WORDS_4(type) HS_WORDS_3(type), type d
#define HS_WORDS_5(type) HS_WORDS_4(type), type e
#define HS_WORDS_6(type) HS_WORDS_5(type), type f
#define HS_WORDS_7(type) HS_WORDS_6(type), type g
#define HS_WORDS_8(type) HS_WORDS_7(type), type h
#define HS_WORDS_9(type) HS_WORDS_8(type), type i
#define HS_WORDS_10(type) HS_WORDS_9(type), type j
#define HS_PARAMETERS(count) HS_WORDS_##count(uintptr_t)
#define HS_PASS(type, function, count)                                                             \
    ((type(*)(HS_PARAMETERS(count)))(function))(HS_WORDS_##count())

/* The two kinds of `call` for what follows. A watcher gets the next definition first. */
#define HS_CALL_TAKER(type, count) HS_PASS(type, way.taker, count)
#define HS_CALL_WATCHER(count)                                                                     \
    way.taker == way.next                                                                          \
        ? HS_PASS(int, way.next, count)                                                            \
        : ((int (*)(void *, HS_PARAMETERS(count)))way.taker)(way.next, HS_WORDS_##count())

/* Defines the symbol `name`, of `count` arguments, as `call`, which may use `way`. Looking for the
 * way is a function apart, so that the usual case is one test and a jump. */
#define HS_DEFINE_NAME(linkage, type, name, count, function, finder, fallback, call)               \
    static hs_ways ways_##name;                                                                    \
    static __attribute__((noinline)) type seek_##name(HS_PARAMETERS(count), const void *caller)    \
    {                                                                                              \
        hs_way way = hs_find_way(                                                                  \
            &ways_##name, &(hs_name){#name, (void *)(function), finder, (void *)(fallback)},       \
            caller);                                                                               \
        return call;                                                                               \
    }                                                                                              \
    static type own_##name(HS_PARAMETERS(count))                                                   \
    {                                                                                              \
        if (HS_UNLIKELY(!hs_is_among(&ways_##name.first, __builtin_return_address(0))))            \
            return seek_##name(HS_WORDS_##count(), __builtin_return_address(0));                   \
        hs_way way = ways_##name.first.way;                                                        \
        return call;                                                                               \
    }                                                                                              \
    extern __typeof__(own_##name) hs_exported_##name __asm__(#name)                                \
        __attribute__((alias("own_" #name), visibility("default"), linkage))

#endif
