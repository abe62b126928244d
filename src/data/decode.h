/* Turns MPI's type constructors into shapes. MPI_Pack cannot stop inside an element, so with it
 * alone scratch would have to grow with the largest one. */
#ifndef HS_DECODE_H
#define HS_DECODE_H

#include "data/type.h"

typedef struct {
    hs_arena arena;
    bool inexact;     /* the type holds floating-point numbers */
    bool unknown;     /* it has a constructor that we cannot follow, so its shape is meaningless */
    size_t allowance; /* of constructors' arguments that are worth reading */
    bool given_up;    /* there were more */
} hs_decoding;

/* The shape of one element. */
hs_shape hs_type_decode(MPI_Datatype handle, hs_decoding *decoding);

#endif
