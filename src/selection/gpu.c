/* Looking at a pointer would need each vendor's library, and ranks could get different answers.
 * So the rule is about the machine: a GPU is present, and the host does not deny handling it. */
#include "selection/selection.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <unistd.h>

static const struct {
    const char *devices[3];
    const char *driver_library, *driver_symbol;
    const char *queries[2];
} vendors[] = {
    {{"/dev/nvidiactl", "/proc/driver/nvidia", "/dev/dxg"},
     "libcuda.so.1",
     "cuInit",
     {"MPIX_Query_cuda_support"}},
    /* Hosts load AMD's runtime and Intel's loader on machines without a GPU too. Intel's devices
     * look like any laptop's graphics, so there only the compute driver counts. */
    {{"/dev/kfd"}, NULL, NULL, {"MPIX_Query_rocm_support", "MPIX_Query_hip_support"}},
    {{NULL}, "libze_intel_gpu.so.1", NULL, {"MPIX_Query_ze_support"}},
};

/* Hosts that are made GPU-aware by a variable, and may not say so when asked. */
static bool enabled_by_environment(void)
{
    static const char *const names[] = {"MPICH_GPU_SUPPORT_ENABLED", "MPICH_RDMA_ENABLED_CUDA",
                                        "MV2_USE_CUDA", "MV2_USE_ROCM", "I_MPI_OFFLOAD"};
    for (size_t i = 0; i < HS_LENGTH(names); i++) {
        const char *value = getenv(names[i]);
        if (value && *value && strcmp(value, "0") != 0)
            return true;
    }
    return false;
}

static bool is_present(size_t vendor)
{
    for (size_t i = 0; i < HS_LENGTH(vendors[0].devices) && vendors[vendor].devices[i]; i++)
        if (access(vendors[vendor].devices[i], F_OK) == 0)
            return true;
    const char *library = vendors[vendor].driver_library;
    const char *symbol = vendors[vendor].driver_symbol;
    void *driver = library ? dlopen(library, RTLD_LAZY | RTLD_NOLOAD) : NULL;
    if (driver)
        dlclose(driver);
    return driver || (symbol && dlsym(RTLD_DEFAULT, symbol));
}

static bool host_denies(size_t vendor)
{
    for (size_t i = 0; i < HS_LENGTH(vendors[0].queries) && vendors[vendor].queries[i]; i++) {
        int (*query)(void) = (int (*)(void))dlsym(RTLD_DEFAULT, vendors[vendor].queries[i]);
        if (query)
            return !query();
    }
    return false;
}

bool hs_gpu_buffers_possible(void)
{
    bool possible = enabled_by_environment();
    for (size_t vendor = 0; vendor < HS_LENGTH(vendors) && !possible; vendor++)
        possible = is_present(vendor) && !host_denies(vendor);
    dlerror(); /* the program must not find our failed look-ups there */
    return possible;
}
