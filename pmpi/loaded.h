/* The objects that the dynamic loader holds: the program and its libraries. */
#ifndef HS_LOADED_H
#define HS_LOADED_H

#include <link.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    const char *path; /* empty for the program, and null for no object */
    uintptr_t start, bytes;
    uintptr_t bias;
    const ElfW(Dyn) * dynamic;
} hs_object;

hs_object hs_object_at(const void *address);

/* In the order of loading; the program is the first. */
hs_object hs_object_number(size_t number);

/* Whether `text` occurs in a name that the object defines or imports. */
bool hs_object_mentions(const hs_object *object, const char *text);

/* The name of a library that the object was linked to, or null after the last. */
const char *hs_object_needs(const hs_object *object, size_t number);

/* The name by which others need it: its SONAME, or else that of its file. */
const char *hs_object_name(const hs_object *object);

/* The address that the loader has bound the object to, for data whose name starts so; or null. */
void *hs_object_binding(const hs_object *object, const char *start);

/* Keeps it loaded for good. */
void hs_object_pin(const hs_object *object);

/* Searches a library that is loaded already, and those that it depends on. */
void *hs_symbol_of(const char *path, const char *name);

#endif
