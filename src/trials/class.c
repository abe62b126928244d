#include "trials/class.h"

#include "job/budget.h"

/* Whether a trial's made-up call can stand for this one. Only an allreduce's order can be learnt.
 * Hosts multiply complex numbers in ways that differ only for rare values, and may cut unequal
 * blocks where their code changes. */
static bool can_be_tried(hs_collective collective, const hs_type *type, int op)
{
    if (type && op == HS_STAND_IN)
        return collective == HS_ALLREDUCE;
    if (!type || op < 0 || !type->kernels[op])
        return false;
    bool is_real = type->scalar == HS_FLOAT || type->scalar == HS_DOUBLE;
    bool is_complex = type->scalar == HS_COMPLEX_FLOAT || type->scalar == HS_COMPLEX_DOUBLE;
    return !type->inexact ||
           (collective == HS_ALLREDUCE && (is_real || (is_complex && op == HS_SUM)));
}

bool hs_class_can_be_tried(hs_class c, size_t bytes)
{
    return !hs_is_uneven(c.collective) && (bytes == 0) == (c.collective == HS_BARRIER) &&
           (!c.scalar || (can_be_tried(c.collective, hs_class_type(c, 0), c.op) &&
                          bytes % hs_class_type(c, 0)->size == 0));
}

size_t hs_size_bound(size_t bytes)
{
    size_t high = 8;
    while (high < bytes)
        high *= 4;
    return high;
}

/* A user's operator must not see invented data. But a host can tell it from another only by whether
 * it commutes, and its elements only by their size. */
static hs_class class_of_users_operator(const hs_call *call)
{
    static const hs_scalar of_size[] = {
        [1] = HS_U8, [2] = HS_U16, [4] = HS_U32, [8] = HS_U64, [16] = HS_COMPLEX_DOUBLE};
    if (call->arguments->collective != HS_ALLREDUCE)
        return (hs_class){0};
    size_t size = call->bytes / (size_t)call->arguments->recvcount;
    hs_scalar scalar = size < HS_LENGTH(of_size) ? of_size[size] : HS_NO_SCALAR;
    return (hs_class){(uint32_t)call->bytes, HS_ALLREDUCE, (uint8_t)scalar, HS_STAND_IN,
                      scalar != HS_NO_SCALAR};
}

hs_class hs_class_of(const hs_call *call, size_t least_bytes)
{
    hs_class c = {.collective = (uint8_t)call->arguments->collective};
    if (hs_call_is_trivial(call) || hs_is_uneven(c.collective) || call->bytes > HS_LARGEST_TRIAL)
        return c;
    if (hs_is_reduction(call->arguments->collective)) {
        const hs_type *type = call->reduction.type;
        int op = hs_operator_of(call->arguments->op);
        if (op == HS_USER_OPERATOR)
            return class_of_users_operator(call);
        return !call->has_unequal_blocks && can_be_tried(c.collective, type, op)
                   ? (hs_class){(uint32_t)call->bytes, c.collective, (uint8_t)type->scalar,
                                (uint8_t)op, true}
                   : c;
    }
    size_t high = hs_size_bound(call->bytes);
    c.least_bytes = (uint32_t)hs_max(high > 8 ? high / 4 + 1 : 0, least_bytes);
    c.exists = true;
    return c;
}

const hs_type *hs_class_type(hs_class c, size_t index)
{
    if (!c.scalar)
        return index ? NULL : hs_predefined_type(MPI_BYTE);
    const hs_type *type = NULL;
    for (size_t i = 0; (type = hs_predefined_type_at(i)); i++)
        if (type->scalar == c.scalar && (c.op == HS_STAND_IN || type->kernels[c.op]) &&
            index-- == 0)
            break;
    return type;
}

/* An overruled one moves down its path, since a plan may still point to its order. */
void hs_rulings_add(hs_ruling **tree, hs_ruling *ruling)
{
    for (uint64_t path = hs_class_hash(ruling->of); *tree; path <<= 1) {
        if (hs_class_is((*tree)->of, ruling->of)) {
            hs_ruling *overruled = *tree;
            memcpy(ruling->branches, overruled->branches, sizeof ruling->branches);
            *tree = ruling;
            ruling = overruled;
        }
        tree = &(*tree)->branches[path >> 63];
    }
    ruling->branches[0] = ruling->branches[1] = NULL;
    *tree = ruling;
}

const hs_ruling *hs_ruling_on(const hs_ruling *tree, hs_class c)
{
    for (uint64_t path = hs_class_hash(c); tree && !hs_class_is(tree->of, c); path <<= 1)
        tree = tree->branches[path >> 63];
    return tree;
}

bool hs_ruling_covers(const hs_ruling *ruling, const hs_type *name)
{
    for (size_t i = 0; name && i < HS_MOST_NAMES; i++)
        if (ruling->left_out[i] == name)
            return false;
    return true;
}

void hs_rulings_free(hs_ruling *tree)
{
    if (!tree)
        return;
    hs_rulings_free(tree->branches[0]);
    hs_rulings_free(tree->branches[1]);
    hs_budget_free(tree, tree->bytes);
}
