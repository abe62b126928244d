/* The subcommands of `halfskip`. Each gets the arguments from its own name on. */
#ifndef HS_COMMAND_H
#define HS_COMMAND_H

#include "text/installation.h"
#include "text/message.h"

#include <dirent.h>

enum { COMMAND_OK, COMMAND_FAILED, COMMAND_MISUSED };

int command_run(int argc, char **argv);
int command_info(int argc, char **argv);
int command_explain(int argc, char **argv);
int command_tune(int argc, char **argv);

extern const char command_usage[];

/* Both return the exit status. */
int command_help(void);
int command_misused(const char *subject, const char *cause);

/* For what getopt_long returned, with ":" leading its option string. */
int command_bad_option(int option, char **argv);

/* The real path of a file in the installation's folder of libraries, to be freed; or null. */
char *command_find(const char *name);

/* As scandir, by name, but it never fails. */
int command_list_builds(struct dirent ***builds);

#endif
