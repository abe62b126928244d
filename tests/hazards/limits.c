/* Programs under a user's tools and limits. */
#include "hazards.h"

#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>

/* For Valgrind: a correct program may move bytes that it never wrote. */
HAZARD(undefined_bytes)
{
    for (int count = 1; count <= 8192; count *= 2) {
        int *unwritten = malloc(4 * (size_t)size * (size_t)count * sizeof(int));
        int *written = zeroed((size_t)count * sizeof(int));
        for (int turn = 0; turn < 5; turn++) {
            int *others = unwritten + (size_t)size * (size_t)count;
            MPI_Allgather(unwritten, count, MPI_INT, others, count, MPI_INT, MPI_COMM_WORLD);
            MPI_Allreduce(MPI_IN_PLACE, written, count, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
            CHECK(written[0] == 0 && written[count - 1] == 0);
        }
        free(unwritten);
        free(written);
    }
}

static void *make_first_calls(void *unused)
{
    static double in[3 * 16 * 4096], out[3 * 16 * 4096];
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Comm_dup(MPI_COMM_WORLD, &comm);
    MPI_Type_vector(2, 1, 2, MPI_DOUBLE, &type);
    MPI_Type_commit(&type);
    for (int count = 1; count <= 4096; count *= 8) {
        MPI_Allreduce(in, out, count, MPI_DOUBLE, MPI_SUM, comm);
        MPI_Reduce_scatter_block(in, out, count, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
        MPI_Allgather(in, count, type, out, count, type, MPI_COMM_WORLD);
        MPI_Bcast(in, count, type, 0, MPI_COMM_WORLD);
    }
    MPI_Type_free(&type);
    MPI_Comm_free(&comm);
    return unused;
}

/* Prints how much of a thread's stack was touched. */
HAZARD(small_stack)
{
    static _Alignas(4096) char stack[256 * 1024];
    pthread_attr_t attributes;
    pthread_t thread;
    memset(stack, 0x5a, sizeof stack);
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stack, sizeof stack);
    CHECK(pthread_create(&thread, &attributes, make_first_calls, NULL) == 0);
    pthread_join(thread, NULL);
    size_t untouched = 0;
    while (stack[untouched] == 0x5a)
        untouched++;
    if (rank == 0)
        printf("stack %zu\n", sizeof stack - untouched);
}

/* With a tenth of the limit free for MPI and halfskip, the program must still get the rest. */
HAZARD(address_space)
{
    size_t pages = 0;
    char line[128];
    MPI_Comm comms[60];
    for (int i = 0; i < LENGTH(comms); i++)
        MPI_Comm_dup(MPI_COMM_WORLD, &comms[i]);
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(file && fgets(line, sizeof line, file) && fclose(file) == 0);
    pages = strtoul(line, NULL, 10);
    size_t wanted = 100 << 20;
    size_t limit = (pages * 4096 + wanted) / 9 * 10;
    CHECK(setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}) == 0);
    for (int i = 0; i < LENGTH(comms); i++)
        check_sum(comms[i], i);
    CHECK(mmap(NULL, wanted, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED);
    for (int i = 0; i < LENGTH(comms); i++)
        MPI_Comm_free(&comms[i]);
}
