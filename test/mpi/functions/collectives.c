/* Each collective in its blocking, non-blocking and persistent form, and reduction operations. */
#include "counts.h"

static enum { kBlocking, kNonblocking, kPersistent, kForms } form;
static MPI_Request request;

/* in[i] is 10 * rank + i. Before each collective `out` is all -1, so gaps and overruns show. */
static int in[10], out[16];

#define COUNTS(...) ((Count[]){__VA_ARGS__})
#define DISPLS(...) ((Displacement[]){__VA_ARGS__})

static void complete(void) {
  CHECK(request != MPI_REQUEST_NULL);
  if (form == kPersistent) MPI_Start(&request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  CHECK((request == MPI_REQUEST_NULL) == (form == kNonblocking));
  if (form == kPersistent) MPI_Request_free(&request);
}

#define RUN(Blocking, Nonblocking, ...)                                              \
  do {                                                                               \
    memset(out, -1, sizeof out);                                                     \
    form == kBlocking ? (void)MPI_##Blocking(__VA_ARGS__)                            \
    : form == kNonblocking                                                           \
        ? (MPI_##Nonblocking(__VA_ARGS__, &request), complete())                     \
        : (MPI_##Blocking##_init(__VA_ARGS__, MPI_INFO_NULL, &request), complete()); \
  } while (0)

/* No rank leaves before the last has come, and the last makes a file just before it does. */
static void barrier(void) {
  const char name[] = {'0' + form, 0};
  if (rank == 2) usleep(20000), fclose(fopen(name, "w"));
  RUN(Barrier, Ibarrier, WORLD);
  CHECK(access(name, F_OK) == 0);
}

static void rooted(void) {
  RUN(Bcast, Ibcast, rank == 1 ? in : out, 2, MPI_INT, 1, WORLD);
  if (rank != 1) HOLDS(out, 10, 11, -1);
  RUN(Gather, Igather, in, 2, MPI_INT, out, 1, MPI_2INT, 2, WORLD);
  if (rank == 2) HOLDS(out, 0, 1, 10, 11, 20, 21, 30, 31, -1);
  RUN(Gatherv, Igatherv, in, rank, MPI_INT, out, COUNTS(0, 1, 2, 3), DISPLS(0, 6, 4, 0), MPI_INT, 3,
      WORLD);
  if (rank == 3) HOLDS(out, 30, 31, 32, -1, 20, 21, 10, -1);
  RUN(Scatter, Iscatter, in, 1, MPI_2INT, out, 2, MPI_INT, 1, WORLD);
  HOLDS(out, 10 + 2 * rank, 11 + 2 * rank, -1);
  RUN(Scatterv, Iscatterv, in, COUNTS(1, 2, 1, 2), DISPLS(6, 4, 2, 0), MPI_INT, out, 1 + rank % 2,
      MPI_INT, 2, WORLD);
  HOLDS(out, 26 - 2 * rank, rank % 2 ? 27 - 2 * rank : -1, -1);
}

static void all_to_all(void) {
  RUN(Allgather, Iallgather, in, 2, MPI_INT, out, 1, MPI_2INT, WORLD);
  HOLDS(out, 0, 1, 10, 11, 20, 21, 30, 31, -1);
  RUN(Allgatherv, Iallgatherv, in, rank, MPI_INT, out, COUNTS(0, 1, 2, 3), DISPLS(0, 6, 4, 0),
      MPI_INT, WORLD);
  HOLDS(out, 30, 31, 32, -1, 20, 21, 10, -1);
  RUN(Alltoall, Ialltoall, in, 1, MPI_INT, out, 1, MPI_INT, WORLD);
  HOLDS(out, rank, 10 + rank, 20 + rank, 30 + rank, -1);

  /* An odd rank gets two ints from each, and an even rank one. */
  const int n = 1 + rank % 2, at = 2 * rank;
  const int expected[] = {30 + at, n == 2 ? 31 + at : -1, 20 + at, n == 2 ? 21 + at : -1,
                          10 + at, n == 2 ? 11 + at : -1, at,      n == 2 ? 1 + at : -1,
                          -1};
  RUN(Alltoallv, Ialltoallv, in, COUNTS(1, 2, 1, 2), DISPLS(0, 2, 4, 6), MPI_INT, out,
      COUNTS(n, n, n, n), DISPLS(6, 4, 2, 0), MPI_INT, WORLD);
  CHECK(memcmp(out, expected, sizeof expected) == 0);
  RUN(Alltoallw, Ialltoallw, in, COUNTS(1, 1, 1, 2), DISPLS(0, 8, 16, 24),
      (MPI_Datatype[]){MPI_INT, MPI_2INT, MPI_INT, MPI_INT}, out, COUNTS(n, n, n, n),
      DISPLS(24, 16, 8, 0), (MPI_Datatype[]){MPI_INT, MPI_INT, MPI_INT, MPI_INT}, WORLD);
  CHECK(memcmp(out, expected, sizeof expected) == 0);
}

static void reductions(void) {
  RUN(Reduce, Ireduce, in, out, 2, MPI_INT, MPI_SUM, 1, WORLD);
  if (rank == 1) HOLDS(out, 60, 64, -1);
  RUN(Allreduce, Iallreduce, in, out, 2, MPI_INT, MPI_MAX, WORLD);
  HOLDS(out, 30, 31, -1);
  RUN(Scan, Iscan, in, out, 2, MPI_INT, MPI_SUM, WORLD);
  HOLDS(out, 5 * rank * (rank + 1), (5 * rank + 1) * (rank + 1), -1);
  RUN(Exscan, Iexscan, in, out, 2, MPI_INT, MPI_SUM, WORLD);
  if (rank > 0) HOLDS(out, 5 * left * rank, (5 * left + 1) * rank, -1);
  RUN(Reduce_scatter, Ireduce_scatter, in, out, COUNTS(1, 1, 1, 2), MPI_INT, MPI_SUM, WORLD);
  HOLDS(out, 60 + 4 * rank, rank == 3 ? 76 : -1, -1);
  RUN(Reduce_scatter_block, Ireduce_scatter_block, in, out, 2, MPI_INT, MPI_SUM, WORLD);
  HOLDS(out, 60 + 8 * rank, 64 + 8 * rank, -1);
}

/* In the ring, a rank's first neighbour is on its left. */
static void neighbours(MPI_Comm ring) {
  const int l = 10 * left, r = 10 * right;
  RUN(Neighbor_allgather, Ineighbor_allgather, in, 2, MPI_INT, out, 1, MPI_2INT, ring);
  HOLDS(out, l, l + 1, r, r + 1, -1);
  RUN(Neighbor_allgatherv, Ineighbor_allgatherv, in, 2, MPI_INT, out, COUNTS(2, 2), DISPLS(3, 0),
      MPI_INT, ring);
  HOLDS(out, r, r + 1, -1, l, l + 1, -1);
  RUN(Neighbor_alltoall, Ineighbor_alltoall, in, 1, MPI_INT, out, 1, MPI_INT, ring);
  HOLDS(out, l + 1, r, -1);
  RUN(Neighbor_alltoallv, Ineighbor_alltoallv, in, COUNTS(1, 2), DISPLS(5, 1), MPI_INT, out,
      COUNTS(2, 1), DISPLS(2, 0), MPI_INT, ring);
  HOLDS(out, r + 5, -1, l + 1, l + 2, -1);
  RUN(Neighbor_alltoallw, Ineighbor_alltoallw, in, COUNTS(1, 1), (MPI_Aint[]){20, 4},
      (MPI_Datatype[]){MPI_INT, MPI_2INT}, out, COUNTS(2, 1), (MPI_Aint[]){8, 0},
      (MPI_Datatype[]){MPI_INT, MPI_INT}, ring);
  HOLDS(out, r + 5, -1, l + 1, l + 2, -1);
}

/* Associative, but not commutative. */
static void keep_first(void* first, void* second, Count* count, MPI_Datatype* type) {
  CHECK(*type == MPI_INT);
  memcpy(second, first, *count * sizeof(int));
}

static void operations(void) {
  MPI_Op op;
  int local[] = {1, 2, 3};
  MPI_Reduce_local((int[]){10, 20, 30}, local, 2, MPI_INT, MPI_PROD);
  HOLDS(local, 10, 40, 3);
  MPI_Op_create(keep_first, 0, &op);
  CHECK(!INT_FROM(MPI_Op_commutative, op) && INT_FROM(MPI_Op_commutative, MPI_SUM));
  MPI_Reduce_local((int[]){7, 8, 9}, local, 2, MPI_INT, op);
  HOLDS(local, 7, 8, 3);
  MPI_Allreduce(in + 1, local, 2, MPI_INT, op, WORLD);
  HOLDS(local, 1, 2, 3);
  MPI_Op_free(&op);
  CHECK(op == MPI_OP_NULL);
}

/* The standard forbids it, but programs do it. The result is as if the input had been a copy. */
static void overlapping(void) {
  enum { kEach = 100000 };
  int* both = malloc(4 * kEach * sizeof *both);
  const Count counts[] = {kEach, kEach, kEach, kEach};
  const Displacement up[] = {0, kEach, 2 * kEach, 3 * kEach},
                     down[] = {3 * kEach, 2 * kEach, kEach, 0};
  for (int call = 0; call < 3; call++) {
    for (int i = 0; i < 4 * kEach; i++) both[i] = 10 * rank + i / kEach;
    if (call == 0)
      RUN(Alltoallv, Ialltoallv, both, counts, up, MPI_INT, both, counts, down, MPI_INT, WORLD);
    if (call == 1) RUN(Allgather, Iallgather, both, kEach, MPI_INT, both, kEach, MPI_INT, WORLD);
    if (call == 2) RUN(Scatter, Iscatter, both, kEach, MPI_INT, both, kEach, MPI_INT, 2, WORLD);
    for (int i = 0; i < (call == 2 ? 1 : 4) * kEach; i++) {
      const int block = i / kEach;
      CHECK(both[i] == (call == 0 ? 10 * (3 - block) + rank : call == 1 ? 10 * block : 20 + rank));
    }
  }
  free(both);
}

int main(int argc, char** argv) {
  MPI_Comm ring;
  begin_on_four_ranks(&argc, &argv);
  for (int i = 0; i < 10; i++) in[i] = 10 * rank + i;
  MPI_Cart_create(WORLD, 1, &size, (int[]){1}, 0, &ring);
  for (form = kBlocking; form < kForms; form++) {
    barrier();
    rooted();
    all_to_all();
    overlapping();
    reductions();
    neighbours(ring);
  }
  operations();
  MPI_Comm_free(&ring);
  return MPI_Finalize();
}
