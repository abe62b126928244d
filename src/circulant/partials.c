#include "circulant/partials.h"

#define NOBODY (-1)

/* The partial results of one round. */
typedef struct {
    const hs_call *call;
    const hs_round_across *round;
    size_t bytes;
    char *own, *theirs;
    size_t own_bytes, their_bytes;
    bool is_lower;
} operands;

static operands operands_of(const hs_call *call, const hs_round_across *round, char *own,
                            size_t bytes)
{
    bool is_lower = call->comm->placement.host < round->join.middle;
    size_t own_bytes = (size_t)(is_lower ? round->lower : round->upper) * bytes;
    size_t their_bytes = (size_t)(is_lower ? round->upper : round->lower) * bytes;
    return (operands){call, round, bytes, own, own + own_bytes, own_bytes, their_bytes, is_lower};
}

static hs_stream stream_with(const hs_comm *comm, int host, char *memory, size_t bytes)
{
    if (host == NOBODY)
        return (hs_stream){0};
    return (hs_stream){hs_host_member(&comm->placement, host, 0), bytes, .memory = memory};
}

static void exchange(const operands *o, int to, int from)
{
    hs_comm *comm = o->call->comm;
    hs_stream out = stream_with(comm, to, o->own, o->own_bytes);
    hs_stream in = stream_with(comm, from, o->theirs, o->their_bytes);
    hs_exchange round;
    hs_exchange_begin(&round, &comm->link, (hs_segments){0, 0}, 0, &out, &in);
    hs_exchange_finish(&round);
}

static void exchange_with_all(const operands *o)
{
    int host = o->call->comm->placement.host;
    hs_join join = o->round->join;
    int second = hs_join_target(join, host, 1);
    exchange(o, hs_join_target(join, host, 0), hs_join_source(join, host));
    if (second != NOBODY)
        exchange(o, second, NOBODY);
}

static int holder_in(int first, int end, int root_host)
{
    return root_host >= first && root_host < end ? root_host : first;
}

/* Returns whether this host goes on. */
static bool exchange_towards(const operands *o, int root_host)
{
    hs_join join = o->round->join;
    int keeper = holder_in(join.first, join.end, root_host);
    bool keeps = keeper == o->call->comm->placement.host;
    exchange(o, keeps ? NOBODY : keeper, !keeps ? NOBODY : o->is_lower ? join.middle : join.first);
    return keeps;
}

static char *operand(const operands *o, int place)
{
    bool is_lower = place < o->round->lower;
    return (is_lower == o->is_lower ? o->own : o->theirs) +
           (size_t)(is_lower ? place : place - o->round->lower) * o->bytes;
}

/* Leaves the results in `next`, in the order of their hosts. */
static void merge(const operands *o, char *next)
{
    hs_merges merges = o->round->merges;
    int count = o->round->lower + o->round->upper;
    bool *is_merged = memset(o->call->comm->tables.partial, false, (size_t)count);
    for (const hs_merge *m = merges.first; m < merges.first + merges.count; m++) {
        char *left = operand(o, m->left);
        hs_reduce(&o->call->reduction, left, left, operand(o, m->right), o->bytes);
        is_merged[m->right] = true;
    }
    for (int place = 0; place < count; place++) {
        if (!is_merged[place]) {
            hs_copy(next, operand(o, place), o->bytes);
            next += o->bytes;
        }
    }
}

const char *hs_join_partials(const hs_call *call, char *room, size_t bytes, int root_host)
{
    const hs_order *order = hs_call_order(call);
    char *own = room;
    char *next = room + hs_partials_bytes(order, bytes) / 2;
    for (int k = 0; k < order->round_count; k++) {
        if (!order->rounds[k].lower)
            continue;
        operands o = operands_of(call, &order->rounds[k], own, bytes);
        if (root_host == HS_EVERY_HOST)
            exchange_with_all(&o);
        else if (!exchange_towards(&o, root_host))
            break;
        merge(&o, next);
        own = next;
        next = o.own;
    }
    return own;
}
