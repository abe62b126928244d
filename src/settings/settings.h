/* The HALFSKIP_ environment variables. One table feeds the parser and `halfskip info`. */
#ifndef HS_SETTINGS_H
#define HS_SETTINGS_H

#include "settings/rules.h"

#define HS_PATH_BYTES ((size_t)4096)

/* All that bears on a call's route, and so must be the same on all ranks. Plain bytes. */
typedef struct {
    hs_rules forced, from_file;
    hs_skips skips;
    size_t segment;
    bool verify, trials, same_bits;
} hs_policy;

static inline bool hs_has_users_rules(const hs_policy *policy)
{
    return hs_rules_name_algorithm(&policy->forced) || hs_rules_name_algorithm(&policy->from_file);
}

typedef struct {
    hs_policy policy;
    uint64_t fingerprint; /* of the text of the variables that ranks should share */
    bool host_buffers, verbose, stats;
    char stats_file[HS_PATH_BYTES], learnt_file[HS_PATH_BYTES];
} hs_settings;

typedef struct {
    const char *name, *fallback, *meaning;
    bool shared_by_ranks;
    bool (*parse)(hs_scanner *value, hs_settings *settings); /* its text ends with a null */
} hs_setting;

extern const hs_setting hs_setting_table[];
extern const size_t hs_setting_count;

/* Reads the environment into zeroed settings. A bad value leaves the default, and with `warn`
 * gets one line on stderr. */
void hs_settings_read(hs_settings *settings, bool warn);

/* The text in force: the variable's, or else the default. */
const char *hs_setting_text(const hs_setting *setting);

bool hs_scan_skips(hs_scanner *value, hs_skips *skips);

/* Also insists that they reach every distance below `size`. */
bool hs_skips_parse(const char *text, int size, hs_skips *skips, hs_parse_error *error);

#endif
