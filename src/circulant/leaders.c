#include "circulant/leaders.h"

#include "circulant/graph.h"
#include "circulant/partials.h"
#include "local/tree.h"

#define MOST_EXCHANGED_BYTES (4 * HS_MIB)
#define LONGEST_NUMBER 16 /* for which a trial may learn an order */

bool hs_suits_leaders(const hs_call *call)
{
    return call->bytes <= HS_TREE_BYTES &&
           call->unit * (size_t)call->comm->size <= MOST_EXCHANGED_BYTES;
}

static size_t part_bytes(const hs_call *call)
{
    return hs_round_up(call->bytes, HS_CACHE_LINE);
}

/* A reduction takes pieces of its vector if it must, so that any order fits. The others need the
 * graph's three parts, and one for what the leaders exchange. */
size_t hs_leaders_scratch_bytes(const hs_call *call)
{
    if (!hs_is_reduction(call->arguments->collective))
        return hs_max(4 * part_bytes(call), 1);
    size_t of_any_order = 4 * (size_t)call->comm->size * hs_min(call->unit, LONGEST_NUMBER);
    size_t wanted = hs_partials_bytes(hs_call_order(call), call->bytes);
    return hs_min(hs_max(wanted, of_any_order), 4 * MOST_EXCHANGED_BYTES);
}

typedef struct {
    const hs_call *call;
    const hs_placement *placement;
    bool leads, alone;
    hs_graph graph;  /* only a leader's spans the leaders */
    hs_span *blocks; /* one for each host */
    char *exchanged;
    int root_host, local_root;
} hierarchy;

static void exchange(const hierarchy *p)
{
    hs_buffer all = hs_packed(p->exchanged);
    if (p->leads)
        hs_graph_allgather(&p->graph, &all, p->blocks);
}

/* Returns where this rank finds what its leader has got. */
static const char *hand_down(const hierarchy *p, const char *got, size_t bytes)
{
    hs_buffer all = hs_packed(got);
    const char *data = p->alone ? NULL : hs_tree_broadcast(p->call, &all, bytes, 0);
    return data ? data : got;
}

/* The same after a step that the leader has seen all ranks arrive in. */
static const char *hand_back(const hierarchy *p, const char *got, size_t bytes)
{
    hs_team *team = &p->call->comm->team;
    uint64_t arrived = team->step;
    const char *data = hand_down(p, got, bytes);
    team->settled = team->settled > arrived ? team->settled : arrived;
    return data;
}

/* Into the start of the leader's scratch. */
static void collect_partials(const hierarchy *p, size_t at, size_t bytes)
{
    const hs_order *order = hs_call_order(p->call);
    const int *first = &order->first_partials[p->placement->host];
    hs_buffer in = hs_view(&p->call->in, at);
    char *own = p->call->comm->scratch;
    if (p->alone)
        hs_read(&in, 0, bytes, own);
    else
        hs_tree_reduce(p->call, &in, bytes, 0);
    for (int i = 0; p->leads && !p->alone && i < first[1] - first[0]; i++)
        hs_copy(own + (size_t)i * bytes, hs_tree_partial(p->call, order->own_partials[i]), bytes);
}

/* Only the root, and the leaders on the way to it, wait for anyone. */
static const char *hand_to_root(const hierarchy *p, const char *got, size_t bytes)
{
    hs_team *team = &p->call->comm->team;
    if (p->placement->host != p->root_host || p->local_root == 0)
        return got;
    hs_team_begin(team, (hs_step){.bytes = bytes});
    if (p->leads)
        hs_copy(hs_team_notice(team), got, bytes);
    hs_team_publish(team);
    return team->rank == p->local_root ? hs_team_inbox(team, 0) : got;
}

static void reduce(const hierarchy *p)
{
    const hs_call *call = p->call;
    hs_span kept = hs_call_own_block(call);
    size_t room = call->comm->scratch_bytes / hs_partials_bytes(hs_call_order(call), 1);
    size_t piece = call->bytes <= room ? call->bytes : hs_whole_units(room, call->unit);
    for (size_t at = 0; at < call->bytes; at += piece) {
        size_t bytes = hs_min(piece, call->bytes - at);
        const char *result = call->comm->scratch;
        collect_partials(p, at, bytes);
        if (p->leads)
            result = hs_join_partials(call, call->comm->scratch, bytes, p->root_host);
        result = (p->root_host == HS_EVERY_HOST ? hand_back : hand_to_root)(p, result, bytes);
        hs_span part = hs_span_overlap(kept, (hs_span){at, bytes});
        if (part.bytes)
            hs_write(&call->out, part.start - kept.start, part.bytes, result + (part.start - at));
    }
}

/* A leader serves the other hosts before its own, since theirs is the longer way. */
static void broadcast(const hierarchy *p)
{
    const hs_call *call = p->call;
    bool comes_from_leader = p->placement->host != p->root_host || p->local_root == 0;
    const char *data = NULL;
    if (!comes_from_leader)
        data = hs_tree_broadcast(call, &call->in, call->bytes, p->local_root);
    if (p->leads && data)
        hs_copy(p->exchanged, data, call->bytes);
    else if (p->leads && hs_call_only_reads(call))
        hs_read(&call->in, 0, call->bytes, p->exchanged);
    for (int host = 0; p->leads && host < p->placement->hosts; host++)
        p->blocks[host] = (hs_span){0, host == p->root_host ? call->bytes : 0};
    exchange(p);
    if (comes_from_leader)
        data = hand_down(p, p->exchanged, call->bytes);
    if (!hs_call_only_reads(call))
        hs_write(&call->out, 0, call->bytes, data);
}

/* The blocks travel host by host. Returns where this rank's lies among its host's. */
static hs_span arrange(const hierarchy *p, const hs_span *blocks)
{
    const hs_placement *placement = p->placement;
    hs_span own = {0, 0};
    for (size_t host = 0, end = 0; host < (size_t)placement->hosts;
         end += p->blocks[host++].bytes) {
        p->blocks[host] = (hs_span){end, 0};
        for (int i = 0; i < hs_host_size(placement, (int)host); i++) {
            int rank = hs_host_member(placement, (int)host, i);
            if (rank == p->call->comm->rank)
                own = (hs_span){p->blocks[host].bytes, blocks[rank].bytes};
            p->blocks[host].bytes += blocks[rank].bytes;
        }
    }
    return own;
}

static void allgather(const hierarchy *p)
{
    const hs_call *call = p->call;
    const hs_span *blocks = hs_call_blocks(call);
    hs_span own = arrange(p, blocks);
    hs_span of_host = p->blocks[p->placement->host];
    const char *data = p->alone ? NULL : hs_tree_gather(call, &call->in, own, of_host.bytes, 0);
    if (p->leads && data)
        hs_copy(p->exchanged + of_host.start, data, of_host.bytes);
    else if (p->leads && own.bytes)
        hs_read(&call->in, 0, own.bytes, p->exchanged + of_host.start);
    exchange(p);
    data = hand_back(p, p->exchanged, call->bytes);
    for (int i = 0; i < call->comm->size; i++) {
        hs_span block = blocks[p->placement->members[i]];
        if (block.bytes)
            hs_write(&call->out, block.start, block.bytes, data);
        data += block.bytes;
    }
}

static void barrier(const hierarchy *p)
{
    unsigned drives = p->call->comm->progress->drives;
    hs_fence();
    if (!p->alone)
        hs_tree_gather(p->call, NULL, (hs_span){0, 0}, 0, 0);
    if (p->leads)
        hs_graph_barrier(&p->graph);
    hand_back(p, p->exchanged, 0);
    if (!p->alone)
        hs_team_end_barrier(&p->call->comm->team, drives);
}

int hs_run_on_leaders(const hs_call *call)
{
    hs_comm *comm = call->comm;
    hs_collective collective = call->arguments->collective;
    hierarchy p = {.call = call,
                   .placement = &comm->placement,
                   .leads = comm->placement.local_rank == 0,
                   .alone = comm->placement.local_size == 1,
                   .graph = hs_graph_open(call, &hs_halving_skips, part_bytes(call)),
                   .blocks = comm->tables.lane,
                   .exchanged = comm->scratch + 3 * part_bytes(call),
                   .root_host = HS_EVERY_HOST};
    if (p.leads && !hs_is_reduction(collective))
        p.graph = hs_graph_of_lane(&p.graph, 0, 1);
    if (hs_is_rooted(collective)) {
        p.root_host = comm->placement.host_of[call->arguments->root];
        p.local_root = hs_local_rank_of(&comm->placement, call->arguments->root);
    }
    if (hs_is_reduction(collective))
        reduce(&p);
    else if (collective == HS_BCAST)
        broadcast(&p);
    else if (collective == HS_BARRIER)
        barrier(&p);
    else
        allgather(&p);
    return p.alone ? hs_comm_finish(comm) : hs_comm_outcome(comm);
}
