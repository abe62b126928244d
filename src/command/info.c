/* halfskip info: what a program started from this environment would get. */
#include "command/command.h"

#include "selection/selection.h"
#include "settings/process.h"

#include <halfskip.h>
#include <stdlib.h>

static void show_path(const char *what, const char *name)
{
    char *path = command_find(name);
    printf("%s: %s\n", what, path ? path : "not found");
    free(path);
}

static void show_build(void)
{
    hs_kernels_start();
    printf("halfskip %s\nhost MPI: %s\nvector instructions: %s\n", HALFSKIP_VERSION,
           hs_host_name(PMPI_Get_library_version).text, hs_kernels->name);
    show_path("front", HS_FRONT);
    show_path("shim", "libhalfskip_pmpi.so.0");
    struct dirent **builds = NULL;
    fputs("builds:", stdout);
    for (int i = 0, count = command_list_builds(&builds); i < count; free(builds[i++]))
        printf(" %s", builds[i]->d_name);
    puts("; `halfskip --mpi BUILD info` shows each");
    free(builds);
}

static void show_settings(void)
{
    puts("\nSettings");
    for (const hs_setting *s = hs_setting_table; s < hs_setting_table + hs_setting_count; s++) {
        int width = printf("  %s=%s", s->name, hs_setting_text(s));
        printf("%*s %s\n", width < 32 ? 32 - width : 0, "", s->meaning);
    }
}

static void show_algorithms(void)
{
    puts("\nAlgorithms");
    for (size_t i = 0; i < hs_algorithm_count; i++) {
        printf("  %-10s %s\n%12s", hs_algorithms[i]->name, hs_algorithms[i]->summary, "");
        for (int c = 0; c < HS_COLLECTIVES; c++)
            if (hs_has(hs_algorithms[i], c))
                printf(" %s", hs_collective_names[c]);
        putchar('\n');
    }
}

static void show_rules(const char *source, const hs_rules *rules)
{
    if (rules->count)
        printf("  # %s\n", source);
    for (size_t i = 0; i < rules->count; i++) {
        fputs("  ", stdout);
        hs_rule_print(stdout, &rules->list[i]);
    }
}

int command_info(int argc, char **argv)
{
    if (argc > 1)
        return strcmp(argv[1], "--help") ? command_misused(argv[1], "info takes no arguments")
                                         : command_help();
    hs_settings_read(&hs_process.settings, true);
    show_build();
    show_settings();
    show_algorithms();
    puts("\nRules in force; the first that matches applies");
    show_rules("HALFSKIP_ALGORITHM", &hs_process.settings.policy.forced);
    show_rules("HALFSKIP_RULES_FILE", &hs_process.settings.policy.from_file);
    const char *uncountable = hs_uncountable_part_of_host();
    show_rules("built in", hs_built_in_rules(uncountable));
    puts("  all = native");
    if (uncountable)
        printf("\nHere " HS_CAUTION ".\n", uncountable);
    else
        puts(
            "\nThese rules rest on counts against this host's own algorithms. In a job that has "
            "hcoll or\n"
            "UCC switched on, calls beyond the shapes that were measured start on the host.");
    return COMMAND_OK;
}
