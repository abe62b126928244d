#include "algorithms/algorithm.h"

extern const hs_algorithm hs_halving, hs_gathered, hs_coldstart;

const hs_algorithm *const hs_algorithms[] = {
    &hs_native, &hs_halving, &hs_pipelined, &hs_shared, &hs_twolevel, &hs_gathered, &hs_coldstart,
};

const size_t hs_algorithm_count = HS_LENGTH(hs_algorithms);
_Static_assert(HS_LENGTH(hs_algorithms) <= HS_MAX_ALGORITHMS, "raise HS_MAX_ALGORITHMS");
