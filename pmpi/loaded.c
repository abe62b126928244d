#include "loaded.h"

#include <dlfcn.h>
#include <string.h>

static hs_object describe(const struct dl_phdr_info *info)
{
    hs_object object = {.path = info->dlpi_name, .bias = info->dlpi_addr};
    for (size_t i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &info->dlpi_phdr[i];
        uintptr_t start = object.bias + segment->p_vaddr;
        if (segment->p_type == PT_DYNAMIC)
            object.dynamic = (const ElfW(Dyn) *)start;
        if (segment->p_type != PT_LOAD) /* those come in ascending order */
            continue;
        if (!object.bytes)
            object.start = start;
        object.bytes = start + segment->p_memsz - object.start;
    }
    return object;
}

typedef struct {
    uintptr_t address;
    size_t to_skip;
    hs_object found;
} search;

static int visit(struct dl_phdr_info *info, size_t size, void *state)
{
    (void)size;
    search *wanted = state;
    hs_object object = describe(info);
    bool matches =
        wanted->address ? wanted->address - object.start < object.bytes : !wanted->to_skip--;
    if (matches)
        wanted->found = object;
    return matches;
}

hs_object hs_object_at(const void *address)
{
    search wanted = {.address = (uintptr_t)address, .to_skip = SIZE_MAX};
    dl_iterate_phdr(visit, &wanted);
    return wanted.found;
}

hs_object hs_object_number(size_t number)
{
    search wanted = {.to_skip = number};
    dl_iterate_phdr(visit, &wanted);
    return wanted.found;
}

static const ElfW(Dyn) * find_tag(const hs_object *object, int tag, size_t to_skip)
{
    for (const ElfW(Dyn) *entry = object->dynamic; entry && entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag && !to_skip--)
            return entry;
    return NULL;
}

/* The loader relocates a table's address only where the dynamic section is writable. */
static const void *table_of(const hs_object *object, int tag)
{
    uintptr_t table = find_tag(object, tag, 0)->d_un.d_ptr;
    return (const void *)(table - object->start < object->bytes ? table : table + object->bias);
}

static const char *names_of(const hs_object *object)
{
    return table_of(object, DT_STRTAB);
}

bool hs_object_mentions(const hs_object *object, const char *text)
{
    const ElfW(Dyn) *size = find_tag(object, DT_STRSZ, 0);
    return size && memmem(names_of(object), size->d_un.d_val, text, strlen(text));
}

const char *hs_object_needs(const hs_object *object, size_t number)
{
    const ElfW(Dyn) *needed = find_tag(object, DT_NEEDED, number);
    return needed ? names_of(object) + needed->d_un.d_val : NULL;
}

const char *hs_object_name(const hs_object *object)
{
    const ElfW(Dyn) *name = find_tag(object, DT_SONAME, 0);
    return name ? names_of(object) + name->d_un.d_val : basename(object->path);
}

/* A program has its own copy, which others are then bound to. So only libraries count. */
void *hs_object_binding(const hs_object *object, const char *start)
{
    const ElfW(Dyn) *bytes = find_tag(object, DT_RELASZ, 0);
    if (!bytes || !*object->path || !hs_object_mentions(object, start))
        return NULL;
    const ElfW(Sym) *symbols = table_of(object, DT_SYMTAB);
    const ElfW(Rela) *entries = table_of(object, DT_RELA);
    for (size_t i = 0; i < bytes->d_un.d_val / sizeof *entries; i++) {
        size_t symbol = entries[i].r_info >> (sizeof(void *) == 8 ? 32 : 8);
        if (!entries[i].r_addend &&
            strncmp(names_of(object) + symbols[symbol].st_name, start, strlen(start)) == 0)
            return *(void **)(object->bias + entries[i].r_offset);
    }
    return NULL;
}

void hs_object_pin(const hs_object *object)
{
    if (object->path && *object->path)
        dlopen(object->path, RTLD_LAZY | RTLD_NOLOAD);
}

void *hs_symbol_of(const char *path, const char *name)
{
    void *library = path && *path ? dlopen(path, RTLD_LAZY | RTLD_NOLOAD) : NULL;
    void *symbol = library ? dlsym(library, name) : NULL;
    if (library)
        dlclose(library);
    return symbol;
}
