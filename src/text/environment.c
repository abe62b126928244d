#include "text/environment.h"

#include "text/scanner.h"

#include <stdlib.h>
#include <string.h>

bool hs_is_switched_on(const char *variable)
{
    const char *text = getenv(variable);
    hs_parse_error error;
    bool on = false;
    return text && hs_scan_switch(&(hs_scanner){text, text + strlen(text), &error}, &on) && on;
}

/* Slurm's comes last: a launcher that it has started passes its own on to all ranks. */
int hs_rank_from_launcher(void)
{
    static const char names[][24] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PALS_RANKID",
                                     "SLURM_PROCID"};
    for (size_t i = 0; i < HS_LENGTH(names); i++) {
        const char *value = getenv(names[i]);
        if (value)
            return (int)strtol(value, NULL, 10);
    }
    return 0;
}
