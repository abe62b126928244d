#include "settings/rules.h"

#include "job/files.h"

#include <stdlib.h>

bool hs_rules_load(const char *path, hs_rules *rules, hs_parse_error *error)
{
    size_t length = 0;
    rules->count = 0;
    char *text = hs_read_file(path, HS_MAX_RULES_FILE_BYTES, &length, error);
    bool loaded = text && hs_rules_parse_file(text, length, rules, error);
    free(text);
    return loaded;
}
