#include "settings/process.h"

#include "job/descriptors.h"
#include "job/instance.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

hs_process_state hs_process;

/* For programs that use only sessions, and for those whose MPI has ended. */
static int rank_from_launcher(void)
{
    static const char *const names[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK",
                                        "SLURM_PROCID"};
    for (size_t i = 0; i < HS_LENGTH(names); i++) {
        const char *value = getenv(names[i]);
        if (value)
            return (int)strtol(value, NULL, 10);
    }
    return 0;
}

/* Names alone can repeat on different machines, and kernels can be shared by separate hosts. */
void hs_process_identify_host(void)
{
    char name[MPI_MAX_PROCESSOR_NAME] = "";
    char boot[64] = "";
    int length = 0;
    PMPI_Get_processor_name(name, &length);
    int descriptor = hs_open("/proc/sys/kernel/random/boot_id", O_RDONLY);
    if (descriptor >= 0) {
        if (read(descriptor, boot, sizeof boot - 1) < 0)
            boot[0] = 0;
        close(descriptor);
    }
    hs_process.host =
        hs_hash_bytes(hs_hash_bytes(HS_HASH_SEED, name, strlen(name)), boot, strlen(boot));
}

void hs_process_read_settings(void)
{
    hs_settings *settings = &hs_process.settings;
    hs_process.rank = rank_from_launcher();
    if (hs_world_exists())
        PMPI_Comm_rank(MPI_COMM_WORLD, &hs_process.rank);
    hs_settings_read(settings, hs_process.rank == 0);
    hs_process.counts_calls = settings->stats || *settings->stats_file;
}
