/* Cartesian, graph and distributed graph topologies. SMC never reorders ranks. */
#include "common.h"

static void cartesian(void) {
  MPI_Comm grid, column;
  int dims[3] = {0, 1, 0}, periods[3], coords[3], source, dest;
  MPI_Dims_create(12, 3, dims);
  HOLDS(dims, 4, 1, 3);
  CHECK(INT_FROM(MPI_Cart_map, WORLD, 1, (int[]){3}, (int[]){0}) ==
        (rank < 3 ? rank : MPI_UNDEFINED));

  MPI_Cart_create(WORLD, 3, (int[]){2, 1, 2}, (int[]){1, 0, 0}, 0, &grid);
  CHECK(INT_FROM(MPI_Topo_test, grid) == MPI_CART && INT_FROM(MPI_Cartdim_get, grid) == 3);
  MPI_Cart_get(grid, 3, dims, periods, coords);
  HOLDS(dims, 2, 1, 2);
  HOLDS(periods, 1, 0, 0);
  HOLDS(coords, rank / 2, 0, rank % 2);
  MPI_Cart_coords(grid, 2, 3, coords);
  HOLDS(coords, 1, 0, 0);
  CHECK(INT_FROM(MPI_Cart_rank, grid, (int[]){-1, 0, 1}) == 3);
  MPI_Cart_shift(grid, 0, 1, &source, &dest);
  CHECK(source == (rank ^ 2) && dest == (rank ^ 2));
  MPI_Cart_shift(grid, 2, 1, &source, &dest);
  CHECK(source == (rank % 2 ? rank - 1 : MPI_PROC_NULL));
  CHECK(dest == (rank % 2 ? MPI_PROC_NULL : rank + 1));

  MPI_Cart_sub(grid, (int[]){1, 0, 0}, &column);
  MPI_Cart_get(column, 1, dims, periods, coords);
  CHECK(dims[0] == 2 && periods[0] && coords[0] == rank / 2);
  MPI_Comm_free(&column), MPI_Comm_free(&grid);
}

static void graph(void) {
  const int index[] = {2, 3, 4}, edges[] = {2, 1, 0, 0};
  int nodes, got_index[3], got_edges[4];
  MPI_Comm star;
  CHECK(INT_FROM(MPI_Graph_map, WORLD, 3, index, edges) == (rank < 3 ? rank : MPI_UNDEFINED));
  MPI_Graph_create(WORLD, 3, index, edges, 0, &star);
  CHECK((star == MPI_COMM_NULL) == (rank == 3));
  if (rank == 3) return;
  CHECK(INT_FROM(MPI_Topo_test, star) == MPI_GRAPH);
  CHECK(INT_FROM(MPI_Graphdims_get, star, &nodes) == 4 && nodes == 3);
  MPI_Graph_get(star, 3, 4, got_index, got_edges);
  HOLDS(got_index, 2, 3, 4);
  HOLDS(got_edges, 2, 1, 0, 0);
  CHECK(INT_FROM(MPI_Graph_neighbors_count, star, rank) == (rank == 0 ? 2 : 1));
  MPI_Graph_neighbors(star, 1, 1, got_edges);
  HOLDS(got_edges, 0, 1);
  MPI_Comm_free(&star);
}

/* A ring, in which the edge from rank r weighs 10 + r. */
static void check_ring(MPI_Comm ring) {
  int in, out, source, source_weight, dest, dest_weight;
  CHECK(INT_FROM(MPI_Topo_test, ring) == MPI_DIST_GRAPH);
  CHECK(INT_FROM(MPI_Dist_graph_neighbors_count, ring, &in, &out) && in == 1 && out == 1);
  MPI_Dist_graph_neighbors(ring, 1, &source, &source_weight, 1, &dest, &dest_weight);
  CHECK(source == left && source_weight == 10 + left && dest == right && dest_weight == 10 + rank);
  MPI_Comm_free(&ring);
}

static void distributed_graphs(void) {
  MPI_Comm comm;
  int in, out;
  MPI_Dist_graph_create_adjacent(WORLD, 1, &left, (int[]){10 + left}, 1, &right, (int[]){10 + rank},
                                 MPI_INFO_NULL, 0, &comm);
  check_ring(comm);
  /* Each rank declares an edge that it is no end of. */
  MPI_Dist_graph_create(WORLD, 1, &right, (int[]){1}, (int[]){rank ^ 2}, (int[]){10 + right},
                        MPI_INFO_NULL, 0, &comm);
  check_ring(comm);
  MPI_Dist_graph_create(WORLD, 1, &rank, (int[]){1}, (int[]){0}, MPI_UNWEIGHTED, MPI_INFO_NULL, 0,
                        &comm);
  CHECK(!INT_FROM(MPI_Dist_graph_neighbors_count, comm, &in, &out));
  CHECK(in == (rank == 0 ? 4 : 0) && out == 1);
  MPI_Comm_free(&comm);
}

int main(int argc, char** argv) {
  begin_on_four_ranks(&argc, &argv);
  CHECK(INT_FROM(MPI_Topo_test, WORLD) == MPI_UNDEFINED);
  cartesian();
  graph();
  distributed_graphs();
  return MPI_Finalize();
}
