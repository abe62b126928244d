#include "job/keyval.h"

/* Lock-free, since the host may hold its own lock around a callback that comes here. */
int hs_keyval_key(hs_keyval *keyval)
{
    uint64_t instance = hs_instance;
    uint64_t state = keyval->instance_and_key;
    int key = MPI_KEYVAL_INVALID;
    if (state >> 32 == instance)
        return (int)(uint32_t)state;
    if (keyval->create(&key))
        return MPI_KEYVAL_INVALID;
    if (atomic_compare_exchange_strong(&keyval->instance_and_key, &state,
                                       instance << 32 | (uint32_t)key))
        return key;
    keyval->destroy(&key); /* another thread was first */
    return (int)(uint32_t)state;
}
