#include "data/keyval.h"

#include <mpi.h>

int hs_keyval_hold(hs_keyval *keyval)
{
    uint64_t state = atomic_load(&keyval->key_and_holders);
    for (;;) {
        if (state != 0) {
            if (atomic_compare_exchange_weak(&keyval->key_and_holders, &state, state + 1))
                return MPI_SUCCESS;
            continue;
        }
        int key = MPI_KEYVAL_INVALID;
        int error = keyval->create(&key);
        uint64_t first = (uint64_t)(uint32_t)key << 32 | 1;
        if (error || atomic_compare_exchange_strong(&keyval->key_and_holders, &state, first))
            return error;
        keyval->destroy(&key); /* another thread was first */
    }
}

void hs_keyval_release(hs_keyval *keyval)
{
    uint64_t state = atomic_load(&keyval->key_and_holders);
    while (!atomic_compare_exchange_weak(&keyval->key_and_holders, &state,
                                         (uint32_t)state == 1 ? 0 : state - 1))
        continue;
    int key = (int)(uint32_t)(state >> 32);
    if ((uint32_t)state == 1)
        keyval->destroy(&key);
}
