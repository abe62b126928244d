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

void hs_send_receive(hs_exchange *exchange, const hs_graph *graph, hs_stream out, hs_stream in)
{
    hs_comm *comm = graph->call->comm;
    if (graph->peers) {
        out.peer = graph->peers[out.peer];
        in.peer = graph->peers[in.peer];
    }
    hs_exchange_begin(exchange, &comm->link, graph->segments, comm->mbits, &out, &in);
}
