/* What `auto` does. Each line rests on a measurement in docs/performance.md; whatever no line
 * matches goes to the host. */
#include "settings/rules.h"

const char hs_default_rules[] = "all hosts 1 ranks 2-32 = shared\n";
