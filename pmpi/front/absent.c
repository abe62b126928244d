/* mpi4py's wheels, for one, take the large-count forms wherever they are defined. */
#include "front/front.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define ERROR_CLASS 2 /* MPI_ERR_COUNT, in all three ABIs */

uintptr_t hs_refuse(void)
{
    return ERROR_CLASS;
}

/* -1 if the host cannot tell. */
static int ask(const char *query, uintptr_t comm)
{
    int answer = -1;
    int (*function)(uintptr_t, int *) = (int (*)(uintptr_t, int *))hs_symbol_of_host(query);
    return function && !function(comm, &answer) ? answer : -1;
}

/* Of the arrays that are significant on this rank. MPI_PROC_NULL and MPI_ROOT are both negative,
 * and only the second is below -2 in MPICH's and Open MPI's ABI. */
static int entries_of(const char *signature, const uintptr_t *words)
{
    const char *root = strchr(signature, 'r');
    uintptr_t comm = words[strlen(signature) - 1];
    if (!strpbrk(signature, "AL"))
        return 0;
    bool is_inter = ask("PMPI_Comm_test_inter", comm) > 0;
    int named = root ? (int)words[root - signature] : 0;
    if (root && (is_inter ? named >= -2 : named != ask("PMPI_Comm_rank", comm)))
        return 0;
    return ask(is_inter && !strchr(signature, 'L') ? "PMPI_Comm_remote_size" : "PMPI_Comm_size",
               comm);
}

static bool fits(int64_t count)
{
    return count >= INT_MIN && count <= INT_MAX;
}

int hs_call_narrowed(const char *name, const char *signature, uintptr_t words[HS_MOST_WORDS])
{
    int (*function)(HS_PARAMETERS(9)) = (int (*)(HS_PARAMETERS(9)))dlsym(RTLD_DEFAULT, name);
    int entries = entries_of(signature, words);
    int *arrays = entries > 0 ? calloc(4 * (size_t)entries, sizeof *arrays) : NULL;
    bool is_narrow = function && (arrays || entries == 0);
    bool is_in_place = words[0] == 1 || words[0] == UINTPTR_MAX; /* as in those two ABIs */
    int *next = arrays;
    for (size_t i = is_in_place && signature[2] != 'n' && signature[2] != 'L' ? 3 : 0;
         is_narrow && signature[i]; i++) {
        if (signature[i] == 'n')
            is_narrow = fits((int64_t)words[i]);
        if ((signature[i] != 'A' && signature[i] != 'L') || !words[i] || !next)
            continue;
        for (int k = 0; k < entries; k++) {
            is_narrow &= fits(((const int64_t *)words[i])[k]);
            next[k] = (int)((const int64_t *)words[i])[k];
        }
        words[i] = (uintptr_t)next;
        next += entries;
    }
    int error = is_narrow ? function(words[0], words[1], words[2], words[3], words[4], words[5],
                                     words[6], words[7], words[8])
                          : ERROR_CLASS;
    free(arrays);
    return error;
}
