/* Prints a line whenever halfskip tries to make shared memory. */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

int memfd_create(const char *name, unsigned flags)
{
    if (strcmp(name, "halfskip") == 0)
        fputs("new segment\n", stderr);
    return ((__typeof__(&memfd_create))dlsym(RTLD_NEXT, "memfd_create"))(name, flags);
}
