/* native: the host's own collective. It takes every call, and dispatch hands them over itself. */
#include "algorithms/algorithm.h"

const hs_algorithm hs_native = {.name = "native", .summary = "the host MPI's own collective"};
