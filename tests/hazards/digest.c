#include "digest.h"

#include "hazards.h"

static uint64_t digest;

void digest_add(const void *result, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        digest = mix(digest + ((const unsigned char *)result)[i]);
}

void digest_print(const char *label)
{
    uint64_t own = mix(digest + (uint64_t)rank);
    MPI_Reduce(&own, &digest, 1, MPI_UINT64_T, MPI_BXOR, 0, MPI_COMM_WORLD);
    if (rank == 0)
        printf("digest %016llx %s\n", (unsigned long long)digest, label);
    digest = 0;
}
