/* All that the front and a build know of each other. They come from one release. */
#ifndef HS_ATTACH_H
#define HS_ATTACH_H

#include "text/installation.h"

#include <stdbool.h>

#define HS_ATTACH "halfskip_attach"

/* Whether the program's calls of a name reach halfskip, and not a profiler in front of it. */
typedef bool hs_is_in_force(const char *name);

/* The build's function for a name, or null. A watcher takes the next definition first. */
typedef void *hs_function_named(const char *name);

/* Null if `version` is not the build's own. Any thread may call it again. */
typedef hs_function_named *hs_attach(const char *version, hs_is_in_force *is_in_force);

/* The front's, for a build that is linked statically and so cannot be attached to. */
#define HS_STEP_ASIDE "halfskip_step_aside"
typedef void hs_step_aside(void);

#endif
