/* The descriptions of types that are not predefined. */
#ifndef HS_DERIVED_H
#define HS_DERIVED_H

#include "data/keyval.h"
#include "data/type.h"

/* `bytes` are about to be moved, and `comm` is any communicator of the user's.
 *
 * A type is decoded once that is worth it, and then cached in an attribute that dies with it. Until
 * then it is opaque, and its description lasts only for this thread's next call of this function.
 */
int hs_derived_type(MPI_Datatype handle, size_t bytes, MPI_Comm comm, const hs_type **type);

/* Each use of a handle that comes after this many is taken for a sign that its type will last. */
extern unsigned hs_uses_before_decoding;

/* Of a type's description; 0 if it has not been decoded. */
size_t hs_decoded_bytes(MPI_Datatype handle);

/* The key of that attribute; hold it while calling hs_derived_type. */
extern hs_keyval hs_type_keyval;

#endif
