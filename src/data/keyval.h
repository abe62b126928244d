/* An attribute key that exists only while it is held.
 *
 * Keys die with the last MPI session, and a program may start another one later. Lock-free,
 * because hosts call delete callbacks, which release keys, with their own lock held. */
#ifndef HS_KEYVAL_H
#define HS_KEYVAL_H

#include "common.h"

#include <stdatomic.h>

typedef struct {
    int (*create)(int *key);
    int (*destroy)(int *key);
    _Atomic uint64_t key_and_holders;
} hs_keyval;

int hs_keyval_hold(hs_keyval *keyval);
void hs_keyval_release(hs_keyval *keyval);

static inline bool hs_keyval_exists(hs_keyval *keyval)
{
    return atomic_load(&keyval->key_and_holders) != 0;
}

/* Only while holding it. */
static inline int hs_keyval_key(hs_keyval *keyval)
{
    return (int)(uint32_t)(atomic_load(&keyval->key_and_holders) >> 32);
}

#endif
