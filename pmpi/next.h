/* Exports MPI's names, and finds the definition that a call would have reached without the shim.
 *
 * That may be a sequential library's stand-in, such as those of MUMPS's libmpiseq, which then gets
 * the call. Its handles may be wider than the host's, so arguments travel as whole machine words
 * until it is known whose they are. */
#ifndef HS_NEXT_H
#define HS_NEXT_H

#include "common.h"

#include <stdatomic.h>

typedef struct {
    void *next;
    void *taker; /* our function, or `next` if that is a stand-in */
} hs_way;

/* The way of all calls from a range of addresses. That is everywhere, unless libraries that were
 * loaded locally, as by Python, may each have their own definition. Never changed or freed. */
typedef struct hs_callers {
    uintptr_t start, bytes;
    hs_way way;
    const struct hs_callers *others;
} hs_callers;

typedef struct hs_name {
    _Atomic(const hs_callers *) callers;
    const char *text;
    void *ours;
    void *last_resort; /* for a host that is linked statically, where the loader knows no next */
    hs_callers first;  /* so that the usual case allocates nothing */
    atomic_bool has_first;
    struct hs_name *listed_before;
} hs_name;

extern HS_HIDDEN hs_name *hs_last_name;
extern HS_HIDDEN const hs_callers hs_no_callers;

hs_way hs_find_way(hs_name *name, const void *caller);

/* Looks up the C names whose way is the same for all callers. Doing that in a later call would wipe
 * an error that the program has yet to get from dlerror. */
void hs_find_c_ways(void);

HS_INLINE bool hs_is_among(const hs_callers *callers, const void *caller)
{
    return (uintptr_t)caller - callers->start < callers->bytes;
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
#define HS_PASS(function, count) ((int (*)(HS_PARAMETERS(count)))(function))(HS_WORDS_##count())

/* Defines the symbol `name`, of `count` arguments, as `call`, which may use `way`. Looking for the
 * way is a function apart, so that the usual case is one test and a jump. */
#define HS_EXPORT(linkage, type, name, count, function, fallback, call)                            \
    static hs_name name_##name = {.callers = &hs_no_callers,                                       \
                                  .text = #name,                                                   \
                                  .ours = (void *)(function),                                      \
                                  .last_resort = (void *)(fallback)};                              \
    static __attribute__((constructor)) void list_##name(void)                                     \
    {                                                                                              \
        name_##name.listed_before = hs_last_name;                                                  \
        hs_last_name = &name_##name;                                                               \
    }                                                                                              \
    static __attribute__((noinline)) type seek_##name(HS_PARAMETERS(count), const void *caller)    \
    {                                                                                              \
        hs_way way = hs_find_way(&name_##name, caller);                                            \
        return call;                                                                               \
    }                                                                                              \
    static type own_##name(HS_PARAMETERS(count))                                                   \
    {                                                                                              \
        const hs_callers *last = atomic_load_explicit(&name_##name.callers, memory_order_acquire); \
        if (HS_UNLIKELY(!hs_is_among(last, __builtin_return_address(0))))                          \
            return seek_##name(HS_WORDS_##count(), __builtin_return_address(0));                   \
        hs_way way = last->way;                                                                    \
        return call;                                                                               \
    }                                                                                              \
    extern __typeof__(own_##name) hs_exported_##name __asm__(#name)                                \
        __attribute__((alias("own_" #name), visibility("default"), linkage))

/* `ours` takes the place of the real MPI's function. `linkage` is `weak`, or `used` for strong. */
#define HS_ROUTE(linkage, name, count, ours)                                                       \
    HS_EXPORT(linkage, int, name, count, ours, NULL, HS_PASS(way.taker, count))

/* `watcher` gets the next definition, and then the call's arguments. The symbol is weak, so that a
 * profiler that is linked statically keeps its own. */
#define HS_WATCH(name, count, watcher, last_resort)                                                \
    HS_EXPORT(weak, int, name, count, watcher, last_resort,                                        \
              way.taker == way.next ? HS_PASS(way.next, count)                                     \
                                    : ((int (*)(void *, HS_PARAMETERS(count)))way.taker)(          \
                                          way.next, HS_WORDS_##count()))

/* False if something that comes before the shim defines the name too. */
#define HS_IS_IN_FORCE(name) ((void *volatile){(void *)hs_exported_##name} == (void *)own_##name)

#endif
