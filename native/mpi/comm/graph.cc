// Graph and distributed-graph topologies. Ranks keep their order.
#include "engine/collective/exchange.h"
#include "generated/mpi_calls.h"
#include "mpi/comm/comm.h"

namespace smc::mpi {
namespace {

const Topology& graph_of(const Comm& comm, int kind) {
  if (!comm.topology() || comm.topology()->kind != kind)
    fail(MPI_ERR_TOPOLOGY, "comm has no %sgraph topology", kind == MPI_GRAPH ? "" : "distributed-");
  return *comm.topology();
}

std::vector<int> checked_ranks(const Numbers& list, Count count, int size) {
  const std::vector<int> ranks = list.ints(count);
  for (Count i = 0; i < count; i++) {
    if (ranks[i] < 0 || ranks[i] >= size)
      fail(MPI_ERR_RANK, "%s[%ld] is %d, but there are %d ranks", list.name, i, ranks[i], size);
  }
  return ranks;
}

std::vector<int> checked_weights(Array<const int> weights, Count count) {
  if (weights.data == MPI_UNWEIGHTED) return std::vector<int>(count, 1);
  if (weights.data == MPI_WEIGHTS_EMPTY && count > 0)
    fail(MPI_ERR_ARG, "%s is MPI_WEIGHTS_EMPTY, but there are %ld edges", weights.name, count);
  const Numbers list(weights.data, weights.name);
  for (Count i = 0; i < count; i++) list.count_at(i, MPI_ERR_ARG);
  return list.ints(count);
}

std::vector<int> neighbours_of(const Topology& graph, int rank) {
  if (rank < 0 || rank >= std::ssize(graph.index))
    fail(MPI_ERR_RANK, "rank is %d, but the graph has %zu nodes", rank, graph.index.size());
  const auto edges = graph.edges.begin();
  return {edges + (rank == 0 ? 0 : graph.index[rank - 1]), edges + graph.index[rank]};
}

// As much as there is room for.
void give_some(const std::vector<int>& list, int room, Array<int> to) {
  if (to.data == MPI_UNWEIGHTED) return;
  const std::span<int> filled = to.first(std::min<Count>(room, list.size()));
  std::copy_n(list.begin(), filled.size(), filled.begin());
}

MPI_Comm publish_graph(const Ref<Comm>& comm, Topology graph) {
  if (comm) comm->set_topology(std::make_shared<Topology>(std::move(graph)));
  return publish(comm);
}

}  // namespace

void calls::topo_test(Comm& comm, int& kind) {
  kind = comm.topology() ? comm.topology()->kind : MPI_UNDEFINED;
}

void calls::graph_map(Comm& comm, int nodes, Numbers, Numbers, int& rank) {
  if (nodes > comm.intra_only("comm").size())
    fail(MPI_ERR_ARG, "nnodes is %d, but comm has %d ranks", nodes, comm.size());
  rank = comm.rank() < nodes ? comm.rank() : MPI_UNDEFINED;
}

void calls::graph_create(Comm& comm, int nodes, Numbers index, Numbers edges, bool,
                         MPI_Comm& made) {
  int rank;
  graph_map(comm, nodes, index, edges, rank);
  Topology graph{.kind = MPI_GRAPH, .index = index.ints(nodes)};
  int total = 0;
  for (int i = 0; i < nodes; total = graph.index[i++]) {
    if (graph.index[i] < total)
      fail(MPI_ERR_ARG, "indx[%d] is %d, but it must be at least %d", i, graph.index[i], total);
  }
  graph.edges = checked_ranks(edges, total, nodes);
  if (rank != MPI_UNDEFINED) graph.sources = graph.destinations = neighbours_of(graph, rank);
  made = publish_graph(split(comm, rank == MPI_UNDEFINED ? rank : 0, rank), std::move(graph));
}

void calls::graphdims_get(Comm& comm, int& nodes, int& edges) {
  nodes = graph_of(comm, MPI_GRAPH).index.size();
  edges = graph_of(comm, MPI_GRAPH).edges.size();
}

void calls::graph_get(Comm& comm, int most_nodes, int most_edges, Array<int> index,
                      Array<int> edges) {
  give_some(graph_of(comm, MPI_GRAPH).index, most_nodes, index);
  give_some(graph_of(comm, MPI_GRAPH).edges, most_edges, edges);
}

void calls::graph_neighbors_count(Comm& comm, int rank, int& count) {
  count = neighbours_of(graph_of(comm, MPI_GRAPH), rank).size();
}

void calls::graph_neighbors(Comm& comm, int rank, int room, Array<int> neighbours) {
  give_some(neighbours_of(graph_of(comm, MPI_GRAPH), rank), room, neighbours);
}

void calls::dist_graph_create_adjacent(Comm& comm, int in, Numbers sources,
                                       Array<const int> source_weights, int out,
                                       Numbers destinations, Array<const int> destination_weights,
                                       const Hints&, bool, MPI_Comm& made) {
  Topology graph{.kind = MPI_DIST_GRAPH,
                 .sources = checked_ranks(sources, in, comm.intra_only("comm_old").size()),
                 .destinations = checked_ranks(destinations, out, comm.size()),
                 .source_weights = checked_weights(source_weights, in),
                 .destination_weights = checked_weights(destination_weights, out),
                 .weighted = source_weights.data != MPI_UNWEIGHTED};
  made = publish_graph(split(comm, 0, 0), std::move(graph));
}

// Each edge is sent to both its ends.
void calls::dist_graph_create(Comm& comm, int count, Numbers sources, Numbers degrees,
                              Numbers destinations, Array<const int> weights, const Hints&, bool,
                              MPI_Comm& made) {
  struct End {
    int other, weight, incoming;
  };
  const std::vector<int> from = checked_ranks(sources, count, comm.intra_only("comm_old").size());
  Count edges = 0;
  for (int i = 0; i < count; i++) edges += degrees.count_at(i, MPI_ERR_ARG);
  const std::vector<int> to = checked_ranks(destinations, edges, comm.size());
  const std::vector<int> weight = checked_weights(weights, edges);

  std::vector<std::vector<End>> ends(comm.size());
  for (Count i = 0, edge = 0; i < count; i++) {
    for (Count j = 0; j < degrees[i]; j++, edge++) {
      ends[from[i]].push_back({to[edge], weight[edge], false});
      ends[to[edge]].push_back({from[i], weight[edge], true});
    }
  }
  Topology graph{.kind = MPI_DIST_GRAPH, .weighted = weights.data != MPI_UNWEIGHTED};
  for (const std::vector<End>& list : swap_lists(comm.ranks(), ends)) {
    for (const End& end : list) {
      (end.incoming ? graph.sources : graph.destinations).push_back(end.other);
      (end.incoming ? graph.source_weights : graph.destination_weights).push_back(end.weight);
    }
  }
  made = publish_graph(split(comm, 0, 0), std::move(graph));
}

void calls::dist_graph_neighbors_count(Comm& comm, int& in, int& out, int& weighted) {
  const Topology& graph = graph_of(comm, MPI_DIST_GRAPH);
  in = graph.sources.size();
  out = graph.destinations.size();
  weighted = graph.weighted;
}

void calls::dist_graph_neighbors(Comm& comm, int most_in, Array<int> sources,
                                 Array<int> source_weights, int most_out, Array<int> destinations,
                                 Array<int> destination_weights) {
  const Topology& graph = graph_of(comm, MPI_DIST_GRAPH);
  give_some(graph.sources, most_in, sources);
  give_some(graph.destinations, most_out, destinations);
  if (!graph.weighted) return;
  give_some(graph.source_weights, most_in, source_weights);
  give_some(graph.destination_weights, most_out, destination_weights);
}

}  // namespace smc::mpi
