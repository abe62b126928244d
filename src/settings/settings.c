#include "settings/settings.h"

#include "text/message.h"

#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#define PREFIX "HALFSKIP_"

static bool scan_skip_list(hs_scanner *value, hs_skips *skips)
{
    size_t previous = INT_MAX;
    do {
        size_t skip = 0;
        if (!hs_scan_number(value, &skip) || skip == 0 || skip >= previous ||
            skips->count == HS_MAX_LISTED_SKIPS)
            return false;
        skips->list[skips->count++] = (int)skip;
        previous = skip;
    } while (hs_scan_character(value, ',') || !hs_scan_end(value));
    return true;
}

bool hs_scan_skips(hs_scanner *value, hs_skips *skips)
{
    static const char *const names[HS_SKIPS_LIST] = {"halving", "doubling", "linear", "sqrt"};
    hs_scanner ahead = *value;
    int named = hs_scan_name(&ahead, names, HS_SKIPS_LIST);
    hs_skips found = {.kind = named < 0 ? HS_SKIPS_LIST : (hs_skip_kind)named};
    if (found.kind == HS_SKIPS_LIST ? !scan_skip_list(&ahead, &found) : !hs_scan_end(&ahead))
        return hs_scan_expected(value,
                                "halving, doubling, linear, sqrt, or a decreasing list of up to %d "
                                "skips such as 3,2,1",
                                HS_MAX_LISTED_SKIPS);
    *skips = found;
    return true;
}

bool hs_skips_parse(const char *text, int size, hs_skips *skips, hs_parse_error *error)
{
    hs_scanner value = hs_scanner_of(text, strlen(text), error);
    if (!hs_scan_skips(&value, skips))
        return false;
    int distance = hs_skips_unreachable(skips, size);
    return !distance ||
           hs_scan_fail(&value, "cannot reach distance %d among %d ranks", distance, size);
}

static bool parse_algorithm(hs_scanner *value, hs_settings *settings)
{
    bool parsed = hs_rules_parse(value->next, &settings->policy.forced, value->error);
    value->error->line = 0;
    return parsed;
}

static bool parse_rules_file(hs_scanner *value, hs_settings *settings)
{
    return !*value->next || hs_rules_load(value->next, &settings->policy.from_file, value->error);
}

static bool parse_skips(hs_scanner *value, hs_settings *settings)
{
    return hs_scan_skips(value, &settings->policy.skips);
}

static bool parse_segment_size(hs_scanner *value, hs_settings *settings)
{
    settings->policy.segment = 0;
    bool parsed = hs_scan_word(value, "auto") || hs_scan_segment(value, &settings->policy.segment);
    return (parsed && hs_scan_end(value)) ||
           hs_scan_expected(value, "auto, or a size from 64 to 1g");
}

static bool parse_host_buffers(hs_scanner *value, hs_settings *settings)
{
    return hs_scan_switch(value, &settings->host_buffers);
}

/* For a switch that MPI_Init has read already. */
static bool check_switch(hs_scanner *value, hs_settings *settings)
{
    (void)settings;
    return hs_scan_switch(value, &(bool){false});
}

static bool parse_verify(hs_scanner *value, hs_settings *settings)
{
    return hs_scan_switch(value, &settings->policy.verify);
}

static bool parse_trials(hs_scanner *value, hs_settings *settings)
{
    return hs_scan_switch(value, &settings->policy.trials);
}

static bool parse_same_bits(hs_scanner *value, hs_settings *settings)
{
    return hs_scan_switch(value, &settings->policy.same_bits);
}

static bool parse_verbose(hs_scanner *value, hs_settings *settings)
{
    return hs_scan_switch(value, &settings->verbose);
}

static bool parse_stats(hs_scanner *value, hs_settings *settings)
{
    return hs_scan_switch(value, &settings->stats);
}

/* Anchored now, because the program may change its directory before the end. */
static bool scan_path(hs_scanner *value, char *path)
{
    bool relative = *value->next && *value->next != '/' && getcwd(path, HS_PATH_BYTES);
    size_t used = relative ? strlen(path) : 0;
    size_t length = strlen(value->next);
    if (relative)
        path[used++] = '/';
    bool fits = used + length < HS_PATH_BYTES;
    if (fits)
        memcpy(path + used, value->next, length + 1);
    return fits || hs_scan_expected(value, "a path of under %zu bytes", HS_PATH_BYTES);
}

static bool parse_stats_file(hs_scanner *value, hs_settings *settings)
{
    return scan_path(value, settings->stats_file);
}

static bool parse_learn(hs_scanner *value, hs_settings *settings)
{
    return scan_path(value, settings->learnt_file);
}

const hs_setting hs_setting_table[] = {
    {PREFIX "ALGORITHM", "auto", "one algorithm for every collective, or rules", true,
     parse_algorithm},
    {PREFIX "RULES_FILE", "", "rules from `halfskip tune`", false, parse_rules_file},
    {PREFIX "TRIALS", "1", "0 stops halfskip from timing frequent calls against the host", true,
     parse_trials},
    {PREFIX "LEARN", "", "a file that keeps what trials find, for later jobs", false, parse_learn},
    {PREFIX "SAME_BITS", "0", "1 keeps every result bit for bit the host's", true, parse_same_bits},
    {PREFIX "SKIPS", "halving", "the skip sequence of halving and pipelined", true, parse_skips},
    {PREFIX "SEGMENT_SIZE", "auto", "the longest message of pipelined and twolevel", true,
     parse_segment_size},
    {PREFIX "HOST_BUFFERS", "0", "1 declares that no buffer is on a GPU", true, parse_host_buffers},
    {PREFIX "COUPLED", "0", "1 declares that only some ranks of the job have halfskip", false,
     check_switch},
    {PREFIX "DISABLE", "0", "1, on every rank, passes all calls on untouched", false, check_switch},
    {PREFIX "VERIFY", "0", "1 runs each routed call on the host too, and compares", true,
     parse_verify},
    {PREFIX "VERBOSE", "0", "1 shows version, host, settings and topology", false, parse_verbose},
    {PREFIX "STATS", "0", "1 shows a table of calls at the end", false, parse_stats},
    {PREFIX "STATS_FILE", "", "where to write the counts as JSON; %r is the rank", false,
     parse_stats_file},
};

const size_t hs_setting_count = HS_LENGTH(hs_setting_table);

const char *hs_setting_text(const hs_setting *setting)
{
    const char *text = getenv(setting->name);
    return text && *text ? text : setting->fallback;
}

static bool apply(const hs_setting *setting, const char *text, hs_settings *settings,
                  hs_parse_error *error)
{
    hs_scanner value = hs_scanner_of(text, strlen(text), error);
    return setting->parse(&value, settings);
}

static void read_setting(const hs_setting *setting, hs_settings *settings, bool warn)
{
    const char *text = hs_setting_text(setting);
    hs_parse_error error = {0};
    if (setting->shared_by_ranks)
        settings->fingerprint = hs_hash_bytes(settings->fingerprint, text, strlen(text) + 1);
    if (apply(setting, text, settings, &error))
        return;
    if (warn && error.line)
        hs_say("ignoring %s: %.400s:%d: %s", setting->name, text, error.line, error.cause);
    else if (warn)
        hs_say("ignoring %s=%.400s: %s", setting->name, text, error.cause);
    apply(setting, setting->fallback, settings, &error);
}

static void warn_if_unknown(const char *assignment)
{
    size_t length = strcspn(assignment, "=");
    for (size_t i = 0; i < hs_setting_count; i++)
        if (strlen(hs_setting_table[i].name) == length &&
            strncmp(hs_setting_table[i].name, assignment, length) == 0)
            return;
    hs_say("ignoring %.400s: no such setting; `halfskip info` lists them", assignment);
}

void hs_settings_read(hs_settings *settings, bool warn)
{
    for (size_t i = 0; i < hs_setting_count; i++)
        read_setting(&hs_setting_table[i], settings, warn);
    for (char **entry = environ; warn && entry && *entry; entry++)
        if (strncmp(*entry, PREFIX, strlen(PREFIX)) == 0)
            warn_if_unknown(*entry);
}
