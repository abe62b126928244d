#include "learning/learnt_file.h"

#include "job/files.h"
#include "learning/conditions.h"
#include "text/message.h"

#include <errno.h>
#include <stdlib.h>

static const char *_Atomic saved_to;
static hs_conditions conditions;
static hs_learnt learnt;

static void give_up(const char *path, const hs_parse_error *error)
{
    char place[32] = "";
    if (error->line)
        snprintf(place, sizeof place, "line %d: ", error->line);
    hs_say("leaving HALFSKIP_LEARN=%.400s alone: %s%s", path, place, error->cause);
}

/* A missing file is an empty one. Null after a warning. */
static char *read_and_parse(const char *path, size_t *length)
{
    hs_parse_error error = {0};
    char *text = hs_read_file(path, HS_MAX_LEARNT_FILE_BYTES, length, &error);
    if (!text && errno == ENOENT)
        text = calloc(1, 1);
    if (text && hs_learnt_parse(text, *length, &conditions, &learnt, NULL, &error))
        return text;
    give_up(path, &error);
    free(text);
    return NULL;
}

void hs_learnt_file_load(const char *path)
{
    size_t length = 0;
    hs_find_conditions(&conditions);
    char *text = read_and_parse(path, &length);
    if (!text)
        return;
    free(text);
    int differs = learnt.first_difference;
    if (learnt.lessons.count == 0 && differs >= 0)
        hs_say("learning afresh, since %.200s was made with %s \"%s\" and this job has \"%s\"",
               path, hs_condition_keys[differs], learnt.of_other.text[differs],
               conditions.text[differs]);
    hs_learn_from_earlier_job(&learnt.lessons);
    saved_to = path;
}

/* Reads the file again, for what other jobs have added meanwhile. */
static void add_to_file(const char *path, const hs_lessons *own)
{
    size_t length = 0;
    char *text = read_and_parse(path, &length);
    if (!text)
        return;
    for (size_t i = 0; i < own->count; i++)
        hs_lessons_add(&learnt.lessons, &own->list[i]);
    hs_replacement replacement;
    FILE *file = hs_replacement_open(&replacement, path);
    if (file) {
        hs_learnt_print(file, &conditions, &learnt.lessons);
        hs_learnt_parse(text, length, &conditions, &learnt, file, &(hs_parse_error){0});
    }
    if (!file || !hs_replacement_close(&replacement, true))
        hs_say("cannot write HALFSKIP_LEARN=%.400s: %s", path, hs_file_error());
    free(text);
}

void hs_learnt_file_save(void)
{
    static hs_lessons own;
    const char *path = atomic_exchange(&saved_to, NULL);
    if (!path)
        return;
    hs_lessons_copy(&own);
    add_to_file(path, &own);
}
