#include "selection/class.h"

#include "selection/trial.h"

static void narrow(hs_range *sizes, size_t low, size_t high)
{
    *sizes = (hs_range){hs_max(sizes->low, low), hs_min(sizes->high, high)};
}

/* A user's operator must not see invented data, and only an allreduce's order can be learnt. */
static bool can_be_tried(const hs_call *call)
{
    const hs_arguments *a = call->arguments;
    const hs_type *type = call->reduction.type;
    if (!hs_is_reduction(a->collective))
        return true;
    int op = hs_operator_of(a->op);
    if (!type || op < 0 || !type->kernels[op])
        return false;
    return !type->inexact || (a->collective == HS_ALLREDUCE && hs_real_width(type));
}

/* Hosts reduce short integers with other code from some count on, and some of that is wrong. */
static hs_class class_of(const hs_call *call, hs_range *sizes)
{
    hs_class c = {.collective = call->arguments->collective, .bytes = call->bytes};
    size_t high = 8;
    while (high < call->bytes)
        high *= 4;
    if (hs_is_reduction(c.collective)) {
        c.type = call->reduction.type;
        c.op = call->arguments->op;
    }
    if (c.type && (c.type->inexact || c.type->size < sizeof(int)))
        narrow(sizes, call->bytes, call->bytes);
    else if (c.collective != HS_BARRIER)
        narrow(sizes, high > 8 ? high / 4 + 1 : 1, high);
    c.sizes = *sizes;
    return c;
}

/* Types are compared by what they hold, since ranks may use different names for it. */
static bool is_same(const hs_class *a, const hs_class *b)
{
    return a->sizes.low == b->sizes.low && a->collective == b->collective && a->op == b->op &&
           (!a->type || !b->type || a->type->scalar == b->type->scalar);
}

/* A new class takes the place of the rarest that is still being counted. */
static hs_class *find_room(hs_classes *classes)
{
    hs_class *rarest = NULL;
    if (classes->count < HS_MOST_CLASSES)
        return &classes->list[classes->count++];
    for (hs_class *c = classes->list; c < classes->list + classes->count; c++)
        if (c->state == HS_COUNTING && (!rarest || c->calls_wanted - c->calls_left <
                                                       rarest->calls_wanted - rarest->calls_left))
            rarest = c;
    classes->has_changed |= rarest != NULL;
    return rarest;
}

hs_class *hs_class_count(hs_classes *classes, const hs_call *call, const hs_algorithm *algorithm,
                         hs_range *sizes)
{
    if (hs_call_is_trivial(call) || !can_be_tried(call))
        return NULL;
    if (call->bytes > HS_LARGEST_TRIAL) {
        narrow(sizes, HS_LARGEST_TRIAL + 1, SIZE_MAX);
        return NULL;
    }
    hs_class wanted = class_of(call, sizes);
    hs_class *c = classes->list;
    while (c < classes->list + classes->count && !is_same(c, &wanted))
        c++;
    if (c == classes->list + classes->count) {
        if (!(c = find_room(classes)))
            return NULL;
        *c = wanted;
        c->algorithm = algorithm;
        c->calls_left = c->calls_wanted = hs_calls_before_trial(c, call->comm);
    }
    if (c->state == HS_COUNTING && --c->calls_left == 0) {
        c->state = HS_DUE;
        c->bytes = call->bytes;
        classes->has_due = classes->has_changed = true;
    }
    return c;
}

void hs_classes_decide(hs_classes *classes, const hs_call *call, const hs_skips *skips)
{
    hs_collective collective = call->arguments->collective;
    if (!classes->has_due || hs_is_rooted(collective) || hs_has_counts(collective) ||
        hs_call_is_trivial(call))
        return;
    for (hs_class *c = classes->list; c < classes->list + classes->count; c++)
        if (c->state == HS_DUE)
            hs_hold_trial(c, call->comm, skips);
    classes->has_due = false;
    classes->has_changed = true;
}

void hs_classes_forget(hs_classes *classes, const hs_comm *comm)
{
    for (size_t i = 0; i < classes->count; i++)
        hs_order_free(classes->list[i].order, comm);
    *classes = (hs_classes){.list = classes->list};
}
