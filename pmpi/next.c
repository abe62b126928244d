/* The loader binds a call to the first global definition, or else to one among the libraries that
 * came with the caller. RTLD_NEXT alone misses the second kind, and it finds the shim's own MPI
 * even in a program that would have had none. */
#include "next.h"

#include "loaded.h"

#include "text/environment.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

static bool lie_together(const void *one, const void *other)
{
    return hs_object_at(one).start == hs_object_at(other).start;
}

static bool is_preloaded(const hs_object *object)
{
    const char *list = getenv("LD_PRELOAD");
    return list && strstr(list, basename(object->path));
}

/* An MPI, its bindings and the tools on top of it all have PMPI names, but for a preloaded tool
 * that finds the host by dlsym. A stand-in has none, or a few of its own. */
static bool is_stand_in(const void *definition)
{
    hs_object object = hs_object_at(definition);
    if (!object.path || is_preloaded(&object) || hs_object_mentions(&object, "halfskip_"))
        return false;
    if (!hs_object_mentions(&object, "PMPI_") && !hs_object_mentions(&object, "pmpi_"))
        return true;
    return hs_symbol_of(object.path, "PMPI_Init") &&
           !hs_symbol_of(object.path, HS_ONLY_IN_A_REAL_MPI);
}

/* What a library and its dependencies define, unless that is this library again. */
static void *defined_by(const char *path, const char *name)
{
    void *definition = hs_symbol_of(path, name);
    return definition && !lie_together(definition, (void *)defined_by) ? definition : NULL;
}

static bool is_global_without_us(const void *definition, const char *name)
{
    if (!lie_together(definition, dlsym(RTLD_NEXT, HS_ONLY_IN_A_REAL_MPI)))
        return true;
    hs_object program = hs_object_number(0);
    for (size_t i = 0; hs_object_needs(&program, i); i++) {
        void *definition = defined_by(hs_object_needs(&program, i), name);
        if (definition && !is_stand_in(definition))
            return true;
    }
    return false;
}

/* For a caller that names no library with the definition, or that a tail call has hidden. Of all
 * that know the name, one that uses the real MPI decides. */
static void *defined_by_any(const char *name, const void *global)
{
    void *stand_in = NULL;
    hs_object object;
    for (size_t i = 1; (object = hs_object_number(i)).path; i++) {
        if ((uintptr_t)global - object.start < object.bytes || !hs_object_mentions(&object, name))
            continue;
        void *definition = defined_by(object.path, name);
        if (definition && !is_stand_in(definition))
            return definition;
        stand_in = stand_in ? stand_in : definition;
    }
    return stand_in;
}

/* Narrows `callers` to the caller's object, which must stay, lest another get its addresses. */
static void *find_local(const char *name, void *global, const void *caller, hs_callers *callers)
{
    hs_object object = hs_object_at(caller);
    hs_object_pin(&object);
    callers->start = object.path ? object.start : (uintptr_t)caller;
    callers->bytes = object.path ? object.bytes : 1;
    void *local = defined_by(object.path, name);
    if (!local)
        local = defined_by_any(name, global);
    return !global || is_stand_in(local) ? local : global;
}

static void *find_global(const hs_name *name, bool *decides)
{
    void *next = dlsym(RTLD_NEXT, name->text);
    *decides = next && is_global_without_us(next, name->text);
    return next;
}

/* Returns whether the way is worth keeping. A name that nothing defines may yet be loaded. */
static HS_COLD bool look_up(const hs_name *name, const void *caller, hs_callers *callers)
{
    bool decides = false;
    void *next = find_global(name, &decides);
    if (!decides)
        next = find_local(name->text, next, caller, callers);
    hs_object home = hs_object_at(next);
    hs_object_pin(&home);
    bool goes_on = is_stand_in(next) || (next && hs_is_switched_on("HALFSKIP_DISABLE"));
    void *taker = goes_on        ? NULL
                  : name->finder ? name->finder(name->text, next, caller)
                                 : name->ours;
    callers->way.next = next ? next : name->last_resort;
    callers->way.taker = taker ? taker : callers->way.next;
    dlerror();
    return next || taker;
}

static void remember(hs_ways *ways, const hs_callers *found)
{
    hs_callers *kept =
        atomic_exchange(&ways->has_first, true) ? calloc(1, sizeof *kept) : &ways->first;
    if (!kept)
        return;
    kept->start = found->start;
    kept->way = found->way;
    kept->bytes = found->bytes;
    for (hs_callers *others = ways->first.others; kept != &ways->first;) {
        kept->others = others;
        if (atomic_compare_exchange_weak(&ways->first.others, &others, kept))
            break;
    }
}

hs_way hs_find_way(hs_ways *ways, const hs_name *name, const void *caller)
{
    for (const hs_callers *known = &ways->first; known; known = known->others)
        if (hs_is_among(known, caller))
            return known->way;
    hs_callers found = {.bytes = UINTPTR_MAX};
    if (look_up(name, caller, &found))
        remember(ways, &found);
    return found.way;
}

void hs_find_global_way(hs_ways *ways, const hs_name *name)
{
    bool decides = false;
    if (!ways->has_first)
        find_global(name, &decides);
    if (decides)
        hs_find_way(ways, name, NULL);
    dlerror();
}
