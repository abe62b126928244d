#include "kernels/kernels.h"

const char *const hs_scalar_names[HS_SCALARS] = {
    [HS_I8] = "int8",
    [HS_I16] = "int16",
    [HS_I32] = "int32",
    [HS_I64] = "int64",
    [HS_U8] = "uint8",
    [HS_U16] = "uint16",
    [HS_U32] = "uint32",
    [HS_U64] = "uint64",
    [HS_FLOAT] = "float",
    [HS_DOUBLE] = "double",
    [HS_LONG_DOUBLE] = "long_double",
    [HS_COMPLEX_FLOAT] = "complex_float",
    [HS_COMPLEX_DOUBLE] = "complex_double",
    [HS_COMPLEX_LONG_DOUBLE] = "complex_long_double",
    [HS_PAIR_I16_I32] = "int16_int32",
    [HS_PAIR_I32_I32] = "int32_int32",
    [HS_PAIR_I64_I32] = "int64_int32",
    [HS_PAIR_I64_I64] = "int64_int64",
    [HS_PAIR_FLOAT_I32] = "float_int32",
    [HS_PAIR_DOUBLE_I32] = "double_int32",
    [HS_PAIR_LONG_DOUBLE_I32] = "long_double_int32",
    [HS_PAIR_FLOAT_FLOAT] = "float_float",
    [HS_PAIR_DOUBLE_DOUBLE] = "double_double",
};

const char *const hs_operator_names[HS_STAND_IN + 1] = {
    [HS_SUM] = "sum",       [HS_PROD] = "prod", [HS_MIN] = "min",       [HS_MAX] = "max",
    [HS_LAND] = "land",     [HS_LOR] = "lor",   [HS_LXOR] = "lxor",     [HS_BAND] = "band",
    [HS_BOR] = "bor",       [HS_BXOR] = "bxor", [HS_MINLOC] = "minloc", [HS_MAXLOC] = "maxloc",
    [HS_STAND_IN] = "user",
};
