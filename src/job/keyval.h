/* An attribute key, made when an instance first needs it. It dies with the instance. */
#ifndef HS_KEYVAL_H
#define HS_KEYVAL_H

#include "job/instance.h"

typedef struct {
    int (*create)(int *key);
    int (*destroy)(int *key);
    _Atomic uint64_t instance_and_key;
} hs_keyval;

/* MPI_KEYVAL_INVALID if it could not be made. */
int hs_keyval_key(hs_keyval *keyval);

#endif
