/* Whether the host may run collectives on hardware or by algorithms that we cannot count. */
#include "selection/selection.h"

#include "text/message.h"

#include <dlfcn.h>
#include <stdlib.h>

/* SimGrid has ports of the other two's algorithms. */
static bool has_known_algorithms(void)
{
    static const char *const known[] = {"Open MPI v", "MPICH Version", "SMPI Version"};
    static const char *const vendors[] = {"Spectrum", "ParaStation", "PSMPI", "CRAY", "MVAPICH"};
    char *version = hs_host_version(PMPI_Get_library_version);
    bool is_known = false;
    for (size_t i = 0; version && i < HS_LENGTH(known); i++)
        is_known |= strncmp(version, known[i], strlen(known[i])) == 0;
    for (size_t i = 0; version && i < HS_LENGTH(vendors); i++)
        is_known &= !strstr(version, vendors[i]);
    free(version);
    return is_known;
}

/* Open MPI also reads files, and hcoll is on wherever it is installed. Its tools interface would
 * load every component, so this asks the registry beneath that. */
static bool open_mpi_enables(const char *component)
{
    int (*find)(const char *, const char *, const char *, const char *) =
        (__typeof__(find))dlsym(RTLD_DEFAULT, "mca_base_var_find");
    int (*get)(int, const void *, void *, void *) =
        (__typeof__(get))dlsym(RTLD_DEFAULT, "mca_base_var_get_value");
    dlerror(); /* the program must not find our failed look-ups there */
    int initialized = 0;
    PMPI_Initialized(&initialized);
    int index = initialized && find && get ? find("ompi", "coll", component, "enable") : -1;
    const int *value = NULL;
    return index >= 0 && !get(index, &value, NULL, NULL) && value && *value;
}

const char *hs_uncountable_part_of_host(void)
{
    if (!has_known_algorithms())
        return "a vendor's MPI";
    if (hs_is_switched_on("OMPI_MCA_coll_hcoll_enable") ||
        hs_is_switched_on("MPIR_CVAR_ENABLE_HCOLL") || open_mpi_enables("hcoll"))
        return "hcoll";
    if (hs_is_switched_on("OMPI_MCA_coll_ucc_enable") ||
        hs_is_switched_on("MPIR_CVAR_CH4_UCX_ENABLE_UCC") || open_mpi_enables("ucc"))
        return "UCC";
    return NULL;
}
