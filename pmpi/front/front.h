/* The parts of the front. No MPI here: handles are machine words. */
#ifndef HS_FRONT_H
#define HS_FRONT_H

#include "attach.h"
#include "next.h"

#define HS_MOST_WORDS 9

/* The first call for a real MPI loads the build, and says so in `is_first`. */
void *hs_function_of_build(const char *name, void *next, const void *caller, bool *is_first);

/* A symbol of the program's MPI, or null if it has called none. */
void *hs_symbol_of_host(const char *name);

/* A program may test whether a name exists, and find the front's where its MPI has none. These
 * three are for such calls. The first returns an error. */
uintptr_t hs_refuse(void);
int hs_idup_without_info(uintptr_t comm, uintptr_t info, uintptr_t copy, uintptr_t request);

/* Makes a large-count call through the ordinary `name`. `signature` has a letter for each word: n
 * for a count, N for the root's, A for an array over the peers, L for one over the local group, r
 * for the root, and c for the communicator. */
int hs_call_narrowed(const char *name, const char *signature, uintptr_t words[HS_MOST_WORDS]);

#endif
