/* mpi4py's wheels, for one, take the large-count forms wherever they are defined. */
#include "front/front.h"

#include "text/message.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define ERROR_CLASS 2 /* MPI_ERR_COUNT, in all three ABIs */

uintptr_t hs_refuse(void)
{
    static atomic_flag explained = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&explained))
        hs_say("this program has called a function of MPI that only " HS_FRONT
               " defines; run it without that preload");
    return ERROR_CLASS;
}

int hs_idup_without_info(uintptr_t comm, uintptr_t info, uintptr_t copy, uintptr_t request)
{
    (void)info; /* which has only hints */
    int (*idup)(HS_PARAMETERS(3)) = (int (*)(HS_PARAMETERS(3)))dlsym(RTLD_DEFAULT, "MPI_Comm_idup");
    return idup(comm, copy, request);
}

/* -1 if the host cannot tell. */
static int ask(const char *query, uintptr_t comm)
{
    int answer = -1;
    int (*function)(uintptr_t, int *) = (int (*)(uintptr_t, int *))hs_symbol_of_host(query);
    return function && !function(comm, &answer) ? answer : -1;
}

typedef struct {
    const char *signature;
    uintptr_t *words, comm;
    bool is_inter, is_in_place;
    bool is_root; /* or the call has none */
} call;

/* In MPICH's and Open MPI's ABI, MPI_IN_PLACE is -1 or 1, and MPI_ROOT is below -2, unlike
 * MPI_PROC_NULL. */
static call read_call(const char *signature, uintptr_t *words)
{
    const char *root = strchr(signature, 'r');
    call c = {signature, words, words[strlen(signature) - 1], false, labs((long)words[0]) == 1,
              true};
    c.is_inter = ask("PMPI_Comm_test_inter", c.comm) > 0;
    int named = root ? (int)words[root - signature] : 0;
    c.is_root = !root || (c.is_inter ? named < -2 : named == ask("PMPI_Comm_rank", c.comm));
    return c;
}

static bool fits(int64_t count)
{
    return count >= INT_MIN && count <= INT_MAX;
}

/* MPI_IN_PLACE voids a send side that has its own count. */
static bool is_significant(const call *c, size_t i)
{
    return !(c->is_in_place && c->signature[1] != '.' && i < 3) &&
           (c->signature[i] == 'n' || c->is_root);
}

static bool narrow(const call *c, int entries, int *arrays)
{
    bool is_narrow = true;
    for (size_t i = 0; c->signature[i]; i++) {
        const int64_t *wide = (const int64_t *)c->words[i];
        if (!strchr("nNAL", c->signature[i]) || !is_significant(c, i) || !wide)
            continue;
        if (strchr("nN", c->signature[i])) {
            is_narrow &= fits((int64_t)c->words[i]);
            continue;
        }
        for (int k = 0; k < entries; k++) {
            is_narrow &= fits(wide[k]);
            arrays[k] = (int)wide[k];
        }
        c->words[i] = (uintptr_t)arrays;
        arrays += entries;
    }
    return is_narrow;
}

int hs_call_narrowed(const char *name, const char *signature, uintptr_t words[HS_MOST_WORDS])
{
    int (*function)(HS_PARAMETERS(9)) = (int (*)(HS_PARAMETERS(9)))dlsym(RTLD_DEFAULT, name);
    int (*raise)(uintptr_t, int) =
        (int (*)(uintptr_t, int))hs_symbol_of_host("PMPI_Comm_call_errhandler");
    if (!function || !raise)
        return (int)hs_refuse();
    call c = read_call(signature, words);
    int entries = ask(
        c.is_inter && !strchr(signature, 'L') ? "PMPI_Comm_remote_size" : "PMPI_Comm_size", c.comm);
    int *arrays = entries >= 0 ? calloc(4 * (size_t)entries + 1, sizeof *arrays) : NULL;
    int error = ERROR_CLASS;
    if (arrays && narrow(&c, entries, arrays)) {
        error = function(words[0], words[1], words[2], words[3], words[4], words[5], words[6],
                         words[7], words[8]);
    } else {
        hs_say("%s_c has a count that this MPI, which lacks it, cannot take", name);
        raise(c.comm, error);
    }
    free(arrays);
    return error;
}
