/* A libFuzzer target for rules files, learnt files and every setting; tests/scripts/fuzz.sh builds
 * and runs it. What parses must print as text that parses to the same again. */
#include "check.h"
#include "learning/lessons_text.h"
#include "settings/settings.h"

static void check_round_trip(const hs_rules *rules)
{
    static char text[HS_MAX_RULES * 512];
    static hs_rules again;
    hs_parse_error error;
    FILE *file = fmemopen(text, sizeof text, "w");
    CHECK(file);
    text[0] = 0;
    for (size_t i = 0; i < rules->count; i++)
        hs_rule_print(file, &rules->list[i]);
    fclose(file);
    CHECK_THAT(hs_rules_parse(text, &again, &error), "%s", error.cause);
    CHECK(again.count == rules->count &&
          memcmp(again.list, rules->list, rules->count * sizeof(hs_rule)) == 0);
}

static void check_learnt_file(const char *data, size_t size)
{
    static const hs_conditions conditions = {{"m", "s", "h", "c"}};
    static char texts[2][HS_MOST_LESSONS * 320];
    static hs_learnt learnt;
    hs_parse_error error;
    for (int pass = 0; pass < 2; pass++) {
        bool parsed = hs_learnt_parse(data, size, &conditions, &learnt, NULL, &error);
        CHECK_THAT(parsed || pass == 0, "%s", error.cause);
        if (!parsed)
            return;
        FILE *file = fmemopen(texts[pass], sizeof texts[pass], "w");
        CHECK(file);
        hs_learnt_print(file, &conditions, &learnt.lessons);
        CHECK(hs_learnt_parse(data, size, &conditions, &learnt, file, &error));
        fclose(file);
        data = texts[pass];
        size = strlen(data);
    }
    for (const hs_lesson *l = learnt.lessons.list; l < learnt.lessons.list + learnt.lessons.count;
         l++)
        CHECK(l->trial.bytes <= HS_LARGEST_TRIAL && l->trial.timing.algorithm < hs_algorithm_count);
}

static void check_skips(const hs_skips *skips, int size)
{
    hs_round rounds[256];
    if (!hs_skips_unreachable(skips, size))
        CHECK(hs_schedule_build(skips, size, rounds) < size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static hs_settings settings;
    hs_parse_error error;
    if (hs_rules_parse_file((const char *)data, size, &settings.policy.from_file, &error))
        check_round_trip(&settings.policy.from_file);
    check_learnt_file((const char *)data, size);
    char *text = memcpy(zeroed(size), data, size);
    for (const hs_setting *s = hs_setting_table; s < hs_setting_table + hs_setting_count; s++) {
        hs_scanner value = hs_scanner_of(text, strlen(text), &error);
        if (strcmp(s->name, "HALFSKIP_RULES_FILE") != 0) /* which would open any path */
            s->parse(&value, &settings);
    }
    check_round_trip(&settings.policy.forced);
    check_skips(&settings.policy.skips, 1 + (int)(size % 256));
    free(text);
    return 0;
}
