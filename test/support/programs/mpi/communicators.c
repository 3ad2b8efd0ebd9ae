/* Groups, communicators, attributes, info and topologies, on 4 ranks. */
#include "../check.h"

#define WORLD MPI_COMM_WORLD

static int rank_in(MPI_Comm comm) {
  int place;
  return MPI_Comm_rank(comm, &place), place;
}

static int sum_over(MPI_Comm comm) {
  int sum;
  return MPI_Allreduce(&rank, &sum, 1, MPI_INT, MPI_SUM, comm), sum;
}

static void groups(void) {
  MPI_Group all, odd, even, both;
  MPI_Comm first, second;
  int result, places[3];
  MPI_Comm_group(WORLD, &all);
  MPI_Group_range_incl(all, 1, (int[][3]){{3, 0, -2}}, &odd);
  MPI_Group_difference(all, odd, &even);
  MPI_Group_union(odd, even, &both);
  MPI_Group_compare(all, both, &result);
  MPI_Group_translate_ranks(all, 3, (int[]){1, 2, MPI_PROC_NULL}, odd, places);
  CHECK(result == MPI_SIMILAR && places[0] == 1 && places[1] == MPI_UNDEFINED &&
        places[2] == MPI_PROC_NULL);

  MPI_Comm_create(WORLD, rank % 2 ? odd : even, &first);
  MPI_Comm_create_group(WORLD, rank % 2 ? odd : even, 5, &second);
  MPI_Comm_compare(first, second, &result);
  CHECK(result == MPI_CONGRUENT && sum_over(second) == (rank % 2 ? 4 : 2));
  MPI_Comm_free(&first), MPI_Comm_free(&second);
  MPI_Intercomm_create_from_groups(rank % 2 ? odd : even, 0, rank % 2 ? even : odd, 0, "sides",
                                   MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &first);
  CHECK(sum_over(first) == (rank % 2 ? 2 : 4));
  MPI_Comm_free(&first);
  MPI_Group_free(&all), MPI_Group_free(&odd), MPI_Group_free(&even), MPI_Group_free(&both);
}

static void intercommunicators(void) {
  MPI_Comm side, inter, copy, part, merged;
  MPI_Request request;
  MPI_Comm_split(WORLD, rank == 0, 0, &side);
  MPI_Intercomm_create(side, 0, WORLD, rank == 0, 3, &inter);
  MPI_Comm_idup(inter, &copy, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  CHECK(sum_over(copy) == (rank == 0 ? 6 : 0));
  int value = rank;
  MPI_Bcast(&value, 1, MPI_INT, rank == 0 ? 1 : rank == 2 ? MPI_ROOT : MPI_PROC_NULL, copy);
  CHECK(value == (rank == 0 ? 2 : rank));
  MPI_Comm_split(inter, rank % 2, 0, &part);
  CHECK(rank % 2 ? part == MPI_COMM_NULL : sum_over(part) == 2 - rank);
  MPI_Intercomm_merge(inter, rank == 0, &merged);
  CHECK(rank_in(merged) == (rank + 3) % 4);
  if (rank % 2 == 0) MPI_Comm_free(&part);
  MPI_Comm_free(&side), MPI_Comm_free(&inter), MPI_Comm_free(&copy), MPI_Comm_free(&merged);
}

static int count_deletion(MPI_Comm comm, int key, void* value, void* state) {
  MPI_Comm_free_keyval(&key); /* which has been freed already */
  return ++*(int*)value, MPI_SUCCESS;
}

static void attributes_and_info(void) {
  MPI_Comm first, second;
  MPI_Info info;
  int key, deletions = 0, found, *value, length;
  char text[MPI_MAX_OBJECT_NAME];
  MPI_Comm_create_keyval(MPI_COMM_DUP_FN, count_deletion, &key, NULL);
  MPI_Comm_split_type(WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &first);
  MPI_Attr_put(first, key, &deletions);
  MPI_Comm_dup(first, &second);
  MPI_Comm_get_attr(second, key, &value, &found);
  CHECK(found && value == &deletions);
  MPI_Comm_free_keyval(&key);
  MPI_Comm_free(&first), MPI_Comm_free(&second);
  CHECK(deletions == 2);
  MPI_Comm_get_attr(WORLD, MPI_TAG_UB, &value, &found);
  CHECK(found && *value >= 32767);
  MPI_Comm_get_name(WORLD, text, &length);
  CHECK(strcmp(text, "MPI_COMM_WORLD") == 0);

  MPI_Info_create(&info);
  MPI_Info_set(info, "colour", "red"), MPI_Info_set(info, "colour", "green");
  MPI_Info_get(info, "colour", 3, text, &found);
  MPI_Info_get_nkeys(info, &length);
  CHECK(found && strcmp(text, "gre") == 0 && length == 1);
  MPI_Info_free(&info);
}

static void topologies(void) {
  MPI_Comm grid, row, graph, ring;
  int dims[5] = {0}, from, to, got[4] = {-1, -1, -1, -1};
  MPI_Dims_create(72, 2, dims);
  CHECK(dims[0] == 9 && dims[1] == 8);
  MPI_Dims_create(5040, 3, memset(dims, 0, sizeof dims));
  CHECK(dims[0] == 21 && dims[1] == 16 && dims[2] == 15);
  MPI_Dims_create(98784, 5, memset(dims, 0, sizeof dims));
  CHECK(dims[1] == 14 && dims[2] == 9 && dims[3] == 8);
  MPI_Cart_create(WORLD, 2, (int[]){2, 2}, (int[]){1, 0}, 1, &grid);
  MPI_Cart_shift(grid, 1, 1, &from, &to);
  CHECK(from == (rank % 2 ? rank - 1 : MPI_PROC_NULL));
  MPI_Neighbor_alltoall((int[]){0, 1, 2, 3}, 1, MPI_INT, got, 1, MPI_INT, grid);
  CHECK(got[0] == 1 && got[1] == 0 && got[2] == (rank % 2 ? 3 : -1));
  MPI_Cart_sub(grid, (int[]){0, 1}, &row);
  CHECK(sum_over(row) == (rank < 2 ? 1 : 5));

  MPI_Graph_create(WORLD, 3, (int[]){2, 3, 4}, (int[]){1, 2, 0, 0}, 0, &graph);
  if (rank < 3)
    MPI_Neighbor_allgather(&rank, 1, MPI_INT, got, 1, MPI_INT, graph), MPI_Comm_free(&graph);
  CHECK(rank == 3 ? graph == MPI_COMM_NULL : got[0] == (rank == 0));

  MPI_Dist_graph_create(WORLD, rank == 0 ? 4 : 0, (int[]){0, 1, 2, 3}, (int[]){1, 1, 1, 1},
                        (int[]){1, 2, 3, 0}, (int[]){5, 6, 7, 8}, MPI_INFO_NULL, 0, &ring);
  MPI_Dist_graph_neighbors(ring, 1, &from, &got[0], 1, &to, &got[1]);
  CHECK(from == (rank + 3) % 4 && to == (rank + 1) % 4 && got[0] == 5 + from && got[1] == 5 + rank);
  MPI_Comm_free(&grid), MPI_Comm_free(&row), MPI_Comm_free(&ring);
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  CHECK(size == 4);
  groups();
  intercommunicators();
  attributes_and_info();
  topologies();
  return MPI_Finalize();
}
