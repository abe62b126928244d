/* Vectors of gibibytes. */
#include "scenarios.h"

#include <limits.h>
#include <sys/mman.h>

#define PERIOD ((size_t)251 * 64)

static unsigned char *map(size_t bytes)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(memory != MAP_FAILED);
    madvise(memory, bytes, MADV_HUGEPAGE); /* or page faults take most of the time */
    return memory;
}

/* Byte i is (i mod 251) * factor, so that a misplaced piece shows. */
static const unsigned char *pattern(size_t start, int factor)
{
    static unsigned char bytes[PERIOD];
    for (size_t i = 0; i < PERIOD; i++)
        bytes[i] = (unsigned char)((start + i) % 251 * (size_t)factor);
    return bytes;
}

static void fill(unsigned char *vector, size_t bytes, int factor)
{
    const unsigned char *source = pattern(0, factor);
    for (size_t at = 0; at < bytes; at += PERIOD)
        memcpy(vector + at, source, hs_min(PERIOD, bytes - at));
}

static void check_pattern(const unsigned char *vector, size_t start, size_t bytes, int factor)
{
    const unsigned char *expected = pattern(start, factor);
    for (size_t at = 0; at < bytes; at += PERIOD)
        CHECK_THAT(memcmp(vector + at, expected, hs_min(PERIOD, bytes - at)) == 0, "near byte %zu",
                   at);
}

/* The argument is the algorithm. */
void test_memory(void)
{
    size_t bytes = 1024 * HS_MIB;
    unsigned char *vector = map(bytes);
    fill(vector, bytes, world_rank + 1);
    long before = status_kib("VmRSS");
    MPI_Comm comm = forced_comm(scenario_argument);
    MPI_Allreduce(MPI_IN_PLACE, vector, (int)bytes, MPI_UINT8_T, MPI_SUM, comm);
    long extra = status_kib("VmHWM") - before;
    printf("rank %d: %ld KiB extra\n", world_rank, extra);
    CHECK(extra <= 16L * 1024);
    check_algorithm(comm, strcmp(scenario_argument, "auto") ? scenario_argument : "shared");
    check_pattern(vector, 0, bytes, world_size * (world_size + 1) / 2);
    MPI_Comm_free(&comm);
}

/* On 2 ranks; the argument is the algorithm. */
void test_huge(void)
{
    size_t bytes = 4096 * HS_MIB + 8000;
    unsigned char *vector = map(bytes);
    MPI_Comm comm = forced_comm(scenario_argument);
    const int counts[2] = {INT_MAX - 5, 1000};
    fill(vector, (size_t)counts[0] + 1000, world_rank + 1);
    MPI_Reduce_scatter(MPI_IN_PLACE, vector, counts, MPI_UINT8_T, MPI_SUM, comm);
    check_algorithm(comm, scenario_argument);
    check_pattern(vector, world_rank ? (size_t)counts[0] : 0, (size_t)counts[world_rank], 3);

    fill(vector, bytes, world_rank ? 5 : 0);
#if MPI_VERSION >= 4
    MPI_Allreduce_c(MPI_IN_PLACE, vector, (MPI_Count)bytes, MPI_UINT8_T, MPI_SUM, comm);
#else
    MPI_Allreduce(MPI_IN_PLACE, vector, (int)(bytes / 8), MPI_UINT64_T, MPI_SUM, comm);
#endif
    check_algorithm(comm, scenario_argument);
    check_pattern(vector, 0, bytes, 5);
    MPI_Comm_free(&comm);
}

/* On 3 ranks, with a link and without. One block has more than INT_MAX bytes, and on a host with
 * large counts as many elements. */
void test_huge_blocks(void)
{
    size_t bytes = 2048 * HS_MIB + 8000;
    unsigned char *vector = map(world_rank < 2 ? bytes : 1);
    MPI_Comm comm = forced_comm("shared");
    for (int turn = 0; turn < 2; turn++) {
        if (world_rank == 0)
            fill(vector, bytes, 3 + turn);
        seen = (traffic){0};
        size_t own = world_rank == 1 ? bytes : 0;
#if MPI_VERSION >= 4
        MPI_Scatterv_c(vector, (MPI_Count[]){0, (MPI_Count)bytes, 0}, (MPI_Aint[]){0, 0, 0},
                       MPI_UINT8_T, world_rank ? vector : MPI_IN_PLACE, (MPI_Count)own, MPI_UINT8_T,
                       0, comm);
#else
        MPI_Scatterv(vector, (int[]){0, (int)(bytes / 8), 0}, (int[]){0, 0, 0}, MPI_UINT64_T,
                     world_rank ? vector : MPI_IN_PLACE, (int)(own / 8), MPI_UINT64_T, 0, comm);
#endif
        check_algorithm(comm, "shared");
        CHECK(seen.isends == (turn && world_rank == 0));
        check_pattern(vector, 0, own, 3 + turn);
    }
    MPI_Comm_free(&comm);
}
