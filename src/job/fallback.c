#include "job/fallback.h"

#include "common.h"

#include <mpi.h>
#include <pthread.h>
#include <stdlib.h>

#if defined(MPICH_NUMVERSION) || defined(MPI_ABI_VERSION)

#define VARIABLE "MPIR_CVAR_COLLECTIVE_FALLBACK"
#define SILENT 2

static bool user_has_asked;
static MPI_T_cvar_handle variable;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int depth, users_value;

/* The tools interface is never finalised, since MPICH 4.0 could not start it again. */
static void find_variable(void)
{
    static const char *const names[] = {VARIABLE, "MPIR_PARAM_COLLECTIVE_FALLBACK",
                                        "MPICH_COLLECTIVE_FALLBACK", "MVP_COLLECTIVE_FALLBACK"};
    int number = 0;
    int index = 0;
    bool is_set = false;
    for (size_t i = 0; i < HS_LENGTH(names); i++)
        is_set |= getenv(names[i]) != NULL;
    user_has_asked = is_set && !PMPI_T_init_thread(MPI_THREAD_MULTIPLE, &number) &&
                     !PMPI_T_cvar_get_index(VARIABLE, &index) &&
                     !PMPI_T_cvar_handle_alloc(index, NULL, &variable, &number);
}

static void nest(int change)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_variable);
    if (!user_has_asked)
        return;
    pthread_mutex_lock(&lock);
    if (depth == 0)
        PMPI_T_cvar_read(variable, &users_value);
    depth += change;
    PMPI_T_cvar_write(variable, depth ? &(int){SILENT} : &users_value);
    pthread_mutex_unlock(&lock);
}

#else

static void nest(int change)
{
    (void)change;
}

#endif

void hs_allow_host_fallback(void)
{
    nest(1);
}

void hs_restore_host_fallback(void)
{
    nest(-1);
}
