#include "settings/process.h"

#include "job/descriptors.h"
#include "job/instance.h"
#include "text/environment.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

hs_process_state hs_process;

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
    hs_process.rank = hs_rank_from_launcher(); /* if it uses only sessions, or its MPI has ended */
    if (hs_world_exists())
        PMPI_Comm_rank(MPI_COMM_WORLD, &hs_process.rank);
    hs_settings_read(settings, hs_process.rank == 0);
    hs_process.counts_calls = settings->stats || *settings->stats_file;
}
