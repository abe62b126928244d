/* What lessons depend on, besides the call and its communicator. */
#ifndef HS_CONDITIONS_H
#define HS_CONDITIONS_H

#include "learning/lessons_text.h"

void hs_find_conditions(hs_conditions *conditions);

#endif
