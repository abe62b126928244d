#include "job/fallback.h"

#include "common.h"

#include <mpi.h>
#include <pthread.h>
#include <stdlib.h>

#if defined(MPICH_NUMVERSION) || defined(MPI_ABI_VERSION)

#define VARIABLE "MPIR_CVAR_COLLECTIVE_FALLBACK"
#define SILENT 2

static bool user_has_asked;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int depth, users_value;

static void read_environment(void)
{
    static const char *const names[] = {VARIABLE, "MPIR_PARAM_COLLECTIVE_FALLBACK",
                                        "MPICH_COLLECTIVE_FALLBACK", "MVP_COLLECTIVE_FALLBACK"};
    for (size_t i = 0; i < HS_LENGTH(names); i++)
        user_has_asked |= getenv(names[i]) != NULL;
}

/* Returns the value that it had. */
static int set_variable(int value)
{
    int old = value;
    int number = 0;
    int index = 0;
    MPI_T_cvar_handle handle;
    if (PMPI_T_init_thread(MPI_THREAD_MULTIPLE, &number))
        return old;
    if (!PMPI_T_cvar_get_index(VARIABLE, &index) &&
        !PMPI_T_cvar_handle_alloc(index, NULL, &handle, &number)) {
        PMPI_T_cvar_read(handle, &old);
        PMPI_T_cvar_write(handle, &value);
        PMPI_T_cvar_handle_free(&handle);
    }
    PMPI_T_finalize();
    return old;
}

static void nest(int change)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, read_environment);
    if (!user_has_asked)
        return;
    pthread_mutex_lock(&lock);
    if (depth == 0)
        users_value = set_variable(SILENT);
    depth += change;
    if (depth == 0)
        set_variable(users_value);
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
