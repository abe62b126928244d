/* Turns MPI's type constructors into shapes. MPI_Pack cannot stop inside an element, so with it
 * alone scratch would have to grow with the largest one. */
#ifndef HS_DECODE_H
#define HS_DECODE_H

#include "data/type.h"

#define HS_DEEPEST_TYPE 32 /* constructors inside each other, which bounds the stack */

/* Fills in `type`, with parts that `arena` owns. It is opaque if it has a constructor that we
 * cannot follow, is nested too deep, or is too long once written out as a tree. Nothing but the
 * type decides that. */
int hs_type_decode(MPI_Datatype handle, hs_arena *arena, hs_type *type);

#endif
