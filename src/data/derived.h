/* The descriptions of types that are not predefined. */
#ifndef HS_DERIVED_H
#define HS_DERIVED_H

#include "data/keyval.h"
#include "data/type.h"

/* Decoded once and cached in an attribute that dies with it. `comm` is any
 * communicator of the user's. */
int hs_derived_type(MPI_Datatype handle, MPI_Comm comm, const hs_type **type);

/* The key of that attribute; hold it while calling hs_derived_type. */
extern hs_keyval hs_type_keyval;

#endif
