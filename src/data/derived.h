/* The descriptions of types that are not predefined. Each is made at the type's first use, and kept
 * in an attribute that dies with it. */
#ifndef HS_DERIVED_H
#define HS_DERIVED_H

#include "data/type.h"

/* `comm` is any communicator of the user's. After an error, `type` is an opaque stand-in that lasts
 * for one collective call. */
int hs_derived_type(MPI_Datatype handle, MPI_Comm comm, const hs_type **type);

/* Call this before the user sets an attribute on any type. That attribute's callbacks may make a
 * collective call while the host walks the type's attributes, when ours could not be added. */
void hs_type_watch(MPI_Datatype handle);

/* Of a type's description; 0 if it has not been decoded. */
size_t hs_decoded_bytes(MPI_Datatype handle);

#endif
