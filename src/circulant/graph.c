#include "circulant/graph.h"

void hs_graph_span(hs_graph *graph, const hs_skips *skips, const int *peers, int rank, int size)
{
    hs_round *rounds = graph->call->comm->tables.rounds;
    graph->rank = rank;
    graph->size = size;
    graph->peers = peers;
    graph->rounds = rounds;
    graph->round_count = hs_schedule_build(skips, size, rounds);
}

hs_graph hs_graph_open(const hs_call *call, const hs_skips *skips, size_t part_bytes)
{
    hs_comm *comm = call->comm;
    hs_graph graph = {.call = call,
                      .work = comm->scratch,
                      .incoming = comm->scratch + part_bytes,
                      .held = comm->scratch + 2 * part_bytes};
    hs_link_next_call(&comm->link);
    hs_graph_span(&graph, call->reduction.ordered ? &hs_linear_skips : skips, NULL, comm->rank,
                  comm->size);
    return graph;
}

hs_graph hs_graph_of_lane(const hs_graph *whole, int lane, int lanes)
{
    const hs_comm *comm = whole->call->comm;
    const hs_placement *placement = &comm->placement;
    for (int host = 0; host < placement->hosts; host++)
        comm->tables.peers[host] =
            hs_host_member(placement, host, lane * hs_host_size(placement, host) / lanes);
    hs_graph graph = *whole;
    hs_graph_span(&graph, &hs_halving_skips, comm->tables.peers, placement->host, placement->hosts);
    return graph;
}

void hs_send_receive(hs_exchange *exchange, const hs_graph *graph, hs_stream out, hs_stream in)
{
    hs_comm *comm = graph->call->comm;
    if (graph->peers) {
        out.peer = graph->peers[out.peer];
        in.peer = graph->peers[in.peer];
    }
    hs_exchange_begin(exchange, &comm->link, graph->segments, comm->mbits, &out, &in);
}

void hs_graph_barrier(const hs_graph *graph)
{
    char tokens[2] = {0, 0}; /* an empty message would report a failure */
    for (int k = 0; k < graph->round_count; k++) {
        int skip = graph->rounds[k].skip;
        hs_exchange round;
        hs_send_receive(
            &round, graph,
            (hs_stream){hs_rank_after(graph->rank, skip, graph->size), 1, .memory = tokens},
            (hs_stream){hs_rank_before(graph->rank, skip, graph->size), 1, .memory = tokens + 1});
        hs_exchange_finish(&round);
    }
}
