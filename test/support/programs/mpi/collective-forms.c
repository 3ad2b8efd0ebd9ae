/* The in-place, v, w, non-blocking, persistent and large-count forms, and user operations, on 4
 * ranks. */
#include "../check.h"

#define WORLD MPI_COMM_WORLD
#define HOLDS(array, ...) \
  CHECK(memcmp(array, (int[]){__VA_ARGS__}, sizeof((int[]){__VA_ARGS__})) == 0)

static void in_place(void) {
  int data[4] = {-1, -1, -1, -1};
  data[rank] = rank;
  MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, data, 1, MPI_INT, WORLD);
  HOLDS(data, 0, 1, 2, 3);
  MPI_Alltoall(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, data, 1, MPI_INT, WORLD);
  HOLDS(data, rank, rank, rank, rank);
  MPI_Exscan(MPI_IN_PLACE, data, 1, MPI_INT, MPI_SUM, WORLD);
  if (rank > 0) CHECK(data[0] == rank * (rank - 1) / 2);
  MPI_Reduce_scatter(MPI_IN_PLACE, data, (int[]){1, 0, 2, 1}, MPI_INT, MPI_MAX, WORLD);
  if (rank == 2) HOLDS(data, 3, 3);
  data[0] = 10 + rank;
  MPI_Gatherv(rank == 0 ? MPI_IN_PLACE : data, 1, MPI_INT, rank == 0 ? data : NULL,
              (int[]){1, 1, 1, 1}, (int[]){0, 3, 2, 1}, MPI_INT, 0, WORLD);
  if (rank == 0) HOLDS(data, 10, 13, 12, 11);
}

static void mixed_types(void) {
  MPI_Datatype pair;
  int given[3] = {rank, -1, 10 * rank}, taken[8];
  MPI_Type_vector(2, 1, 2, MPI_INT, &pair);
  MPI_Type_commit(&pair);
  MPI_Request request;
  MPI_Ialltoallw_c(given, (MPI_Count[]){1, 1, 1, 1}, (MPI_Aint[]){0, 0, 0, 0},
                   (MPI_Datatype[]){pair, pair, pair, pair}, taken, (MPI_Count[]){2, 2, 2, 2},
                   (MPI_Aint[]){24, 16, 8, 0}, (MPI_Datatype[]){MPI_INT, MPI_INT, MPI_INT, MPI_INT},
                   WORLD, &request);
  MPI_Type_free(&pair);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  HOLDS(taken, 3, 30, 2, 20, 1, 10, 0, 0);
}

/* Pairs of a number and a power of ten: joining their digits is not commutative. */
static void join(void* in, void* inout, int* count, MPI_Datatype* type) {
  for (int *left = in, *right = inout, i = 0; i < *count; i++, left += 2, right += 2)
    right[0] += left[0] * right[1], right[1] *= left[1];
}

static void operations(void) {
  MPI_Op op;
  MPI_Request request;
  int digit[2] = {rank + 1, 10}, joined[2];
  MPI_Op_create(join, 0, &op);
  MPI_Reduce(digit, joined, 1, MPI_2INT, op, 2, WORLD);
  if (rank == 2) CHECK(joined[0] == 1234);
  MPI_Iscan(digit, joined, 1, MPI_2INT, op, WORLD, &request);
  MPI_Op_free(&op);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  CHECK(joined[0] == ((int[]){1, 12, 123, 1234})[rank]);

  struct {
    double value;
    int index;
  } best[2] = {{rank % 2, rank}, {-rank, rank}};
  MPI_Allreduce(MPI_IN_PLACE, best, 2, MPI_DOUBLE_INT, MPI_MAXLOC, WORLD);
  CHECK(best[0].index == 1 && best[1].index == 0);
}

static void persistent_in_any_order(void) {
  MPI_Request requests[2];
  int round, sum, news = 0;
  MPI_Allreduce_init(&round, &sum, 1, MPI_INT, MPI_SUM, WORLD, MPI_INFO_NULL, &requests[0]);
  MPI_Bcast_init(&news, 1, MPI_INT, 1, WORLD, MPI_INFO_NULL, &requests[1]);
  for (round = 1; round <= 3; round++) {
    if (rank == 1) news = -round;
    MPI_Start(&requests[rank % 2]);
    MPI_Start(&requests[1 - rank % 2]);
    MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
    CHECK(sum == 4 * round && news == -round);
  }
  MPI_Request_free(&requests[0]), MPI_Request_free(&requests[1]);
}

/* Not in the standard, but programs built for MPICH may rely on it. */
static void exclusive_or_of_reals(void) {
  double truths[2] = {rank == 2 ? 0.5 : 0, 2.5}, result[2];
  MPI_Allreduce(truths, result, 2, MPI_DOUBLE, MPI_LXOR, WORLD);
  CHECK(result[0] == 1 && result[1] == 0);
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  CHECK(size == 4);
  in_place();
  mixed_types();
  operations();
  exclusive_or_of_reals();
  persistent_in_any_order();
  return MPI_Finalize();
}
