/* A host whose speed and sums are as MOCK_HOST says: "slow", "fast" or "fickle", and then perhaps
 * "linear", "reversed", "restless", "heap" or "wrong". Its clock is pretended, so that verdicts do
 * not depend on load. With "skewed", each rank's has another start and rate. */
#include <dlfcn.h>
#include <mpi.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static _Thread_local long microseconds; /* whole, so that a call raises no exception */
static int calls_on_zeros;

static bool is(const char *word)
{
    const char *words = getenv("MOCK_HOST");
    return words && strstr(words, word);
}

double PMPI_Wtime(void)
{
    const char *rank = getenv(getenv("PMI_RANK") ? "PMI_RANK" : "OMPI_COMM_WORLD_RANK");
    long number = is("skewed") && rank ? strtol(rank, NULL, 10) : 0;
    microseconds += 100;
    return 1e-6 * (double)microseconds * (double)(1 + 3 * (number % 3)) - 1e6 * (double)number;
}

/* A fickle host is slow, except in the first two turns of the first trial, which sum zeros. */
static void take_time(bool sums_zeros)
{
    bool rests = sums_zeros && calls_on_zeros++ < 10;
    microseconds += is("slow") || (is("fickle") && !rests) ? 1000 : is("fast") ? -10 : 0;
}

/* Each rank adds its two children to its own value, so partial sums are no ranges of ranks. */
static double sum_as_heap(const double *values, int stride, int rank, int size)
{
    double sum = values[(size_t)rank * (size_t)stride];
    for (int child = 2 * rank + 1; child <= 2 * rank + 2 && child < size; child++)
        sum += sum_as_heap(values, stride, child, size);
    return sum;
}

/* From left to right, from right to left, or from left to right but starting elsewhere each time.
 */
static int sum_in_turn(const double *in, double *out, int count, MPI_Comm comm)
{
    static int calls;
    int size = 0;
    PMPI_Comm_size(comm, &size);
    double *all = calloc((size_t)size * (size_t)count + 1, sizeof *all);
    if (!all)
        return MPI_ERR_NO_MEM;
    int error = PMPI_Allgather(in, count, MPI_DOUBLE, all, count, MPI_DOUBLE, comm);
    int first = is("restless") ? calls++ % size : 0;
    for (int i = 0; i < count; i++) {
        for (int k = 0; k < size; k++) {
            double value = all[(is("reversed") ? size - 1 - k : (first + k) % size) * count + i];
            out[i] = k ? out[i] + value : value;
        }
        if (is("heap"))
            out[i] = sum_as_heap(all + i, count, 0, size);
    }
    free(all);
    return error;
}

int PMPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op,
                   MPI_Comm comm)
{
    take_time(type == MPI_DOUBLE && op == MPI_SUM && count == 3 && in != MPI_IN_PLACE &&
              *(const double *)in == 0);
    if (type == MPI_DOUBLE && op == MPI_SUM &&
        (is("linear") || is("reversed") || is("restless") || is("heap")))
        return sum_in_turn(in == MPI_IN_PLACE ? out : in, out, count, comm);
    int error = REAL(PMPI_Allreduce)(in, out, count, type, op, comm);
    if (is("wrong") && type == MPI_LONG &&
        *(long *)out < 0) /* never for the program's own values */
        *(long *)out = 0;
    return error;
}

/* For stock runs. The shim comes first, and so hides this. */
int MPI_Allreduce(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
    return PMPI_Allreduce(in, out, count, type, op, comm);
}

int PMPI_Bcast(void *data, int count, MPI_Datatype type, int root, MPI_Comm comm)
{
    take_time(false);
    return REAL(PMPI_Bcast)(data, count, type, root, comm);
}

int PMPI_Reduce_scatter(const void *in, void *out, const int counts[], MPI_Datatype type, MPI_Op op,
                        MPI_Comm comm)
{
    take_time(false);
    return REAL(PMPI_Reduce_scatter)(in, out, counts, type, op, comm);
}
