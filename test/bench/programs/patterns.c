/* What applications do, in plain MPI. Every sender has just written its data, and every
 * receiver reads what it got.
 *
 *   patterns [CASE...]     no argument runs every case
 */
#include <stddef.h>
#include "harness.h"

#define WORLD MPI_COMM_WORLD
enum { EDGE = 48, MANY = 32 };

struct particle {
  double position[3], velocity[3];
  int id;
  char kind;
  double scratch[2]; /* not sent */
};

static int left, right;
static MPI_Datatype particle, faces[3][2];
static MPI_Win window;
static double* exposed;

static void fill(double* data, int n, double value) {
  for (int i = 0; i < n; i++) data[i] = value;
}

static void check(const double* data, int n, double value, const char* what) {
  int same = data[n - 1] == value;
  for (int i = 0; i < n; i += 8) same &= data[i] == value;
  require(same, what);
}

static double sum_over_ranks(int stamp) { return (double)stamp * size + size * (size - 1) / 2; }

/* A halo exchange with both neighbours on a ring. */
static void exchange(int n, int stamp) {
  MPI_Request requests[4];
  MPI_Irecv(out, n, MPI_DOUBLE, left, 0, WORLD, &requests[0]);
  MPI_Irecv(out + n, n, MPI_DOUBLE, right, 1, WORLD, &requests[1]);
  fill(in, 2 * n, stamp + rank);
  MPI_Isend(in, n, MPI_DOUBLE, right, 0, WORLD, &requests[2]);
  MPI_Isend(in + n, n, MPI_DOUBLE, left, 1, WORLD, &requests[3]);
  MPI_Waitall(4, requests, MPI_STATUSES_IGNORE);
  check(out, n, stamp + left, "exchange");
  check(out + n, n, stamp + right, "exchange");
}

/* The last face of a cube goes to the neighbour's first, along each axis, as subarrays. */
static void cube_faces(int n, int stamp) {
  static const int stride[3] = {EDGE * EDGE, EDGE, 1};
  (void)n;
  for (int axis = 0; axis < 3; axis++) {
    int u = stride[(axis + 1) % 3], v = stride[(axis + 2) % 3], last = (EDGE - 1) * stride[axis];
    for (int i = 0; i < EDGE; i++)
      for (int j = 0; j < EDGE; j++) in[last + i * u + j * v] = stamp + rank;
    MPI_Sendrecv(in, 1, faces[axis][1], right, 0, out, 1, faces[axis][0], left, 0, WORLD,
                 MPI_STATUS_IGNORE);
    for (int i = 0; i < EDGE; i++) require(out[i * u + i * v] == stamp + left, "cube-faces");
  }
}

/* An array of structs with a hole and an unsent member. */
static void particles(int n, int stamp) {
  struct particle *mine = (void*)in, *theirs = (void*)out;
  int count = n * 8 / sizeof *mine;
  for (int i = 0; i < count; i++) mine[i].position[0] = mine[i].id = stamp + rank;
  MPI_Sendrecv(mine, count, particle, right, 0, theirs, count, particle, left, 0, WORLD,
               MPI_STATUS_IGNORE);
  for (int i = 0; i < count; i++) require(theirs[i].id == stamp + left, "particles");
}

static void persistent(int n, int stamp) {
  static MPI_Request requests[2];
  static int made;
  if (!made++) {
    MPI_Recv_init(out, n, MPI_DOUBLE, left, 5, WORLD, &requests[0]);
    MPI_Send_init(in, n, MPI_DOUBLE, right, 5, WORLD, &requests[1]);
  }
  fill(in, n, stamp + rank);
  MPI_Startall(2, requests);
  MPI_Waitall(2, requests, MPI_STATUSES_IGNORE);
  check(out, n, stamp + left, "persistent");
}

/* Many receives posted; the messages come in the opposite order and are taken one by one. */
static void waitany(int n, int stamp) {
  MPI_Request receives[MANY], sends[MANY];
  for (int i = 0; i < MANY; i++)
    MPI_Irecv(out + i * n, n, MPI_DOUBLE, left, i, WORLD, &receives[i]);
  fill(in, MANY * n, stamp);
  for (int i = MANY - 1; i >= 0; i--)
    MPI_Isend(in + i * n, n, MPI_DOUBLE, right, i, WORLD, &sends[i]);
  for (int i = 0, which; i < MANY; i++) {
    MPI_Waitany(MANY, receives, &which, MPI_STATUS_IGNORE);
    check(out + which * n, n, stamp, "waitany");
  }
  MPI_Waitall(MANY, sends, MPI_STATUSES_IGNORE);
}

/* A message whose sender and size the receiver does not know. */
static void probe(int n, int stamp) {
  MPI_Request request;
  MPI_Status status;
  int count;
  fill(in, n, stamp);
  MPI_Isend(in, n - stamp % 2, MPI_DOUBLE, right, 7, WORLD, &request);
  MPI_Probe(MPI_ANY_SOURCE, 7, WORLD, &status);
  MPI_Get_count(&status, MPI_DOUBLE, &count);
  MPI_Recv(out, count, MPI_DOUBLE, status.MPI_SOURCE, 7, WORLD, MPI_STATUS_IGNORE);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  check(out, count, stamp, "probe");
}

static void allreduce(int n, int stamp) {
  fill(in, n, stamp + rank);
  MPI_Allreduce(in, out, n, MPI_DOUBLE, MPI_SUM, WORLD);
  check(out, n, sum_over_ranks(stamp), "allreduce");
}

static void in_place(int n, int stamp) {
  fill(out, n, stamp + rank);
  MPI_Allreduce(MPI_IN_PLACE, out, n, MPI_DOUBLE, MPI_SUM, WORLD);
  check(out, n, sum_over_ranks(stamp), "in-place");
}

static void iallreduce(int n, int stamp) {
  MPI_Request request;
  fill(in, n, stamp + rank);
  MPI_Iallreduce(in, out, n, MPI_DOUBLE, MPI_SUM, WORLD, &request);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  check(out, n, sum_over_ranks(stamp), "iallreduce");
}

static void reduce(int n, int stamp) {
  fill(in, n, stamp + rank);
  MPI_Reduce(in, out, n, MPI_DOUBLE, MPI_SUM, stamp % size, WORLD);
  if (rank == stamp % size) check(out, n, sum_over_ranks(stamp), "reduce");
}

static void reduce_scatter(int n, int stamp) {
  fill(in, n * size, stamp + rank);
  MPI_Reduce_scatter_block(in, out, n, MPI_DOUBLE, MPI_SUM, WORLD);
  check(out, n, sum_over_ranks(stamp), "reduce-scatter");
}

static void bcast(int n, int stamp) {
  if (rank == stamp % size) fill(out, n, stamp);
  MPI_Bcast(out, n, MPI_DOUBLE, stamp % size, WORLD);
  check(out, n, stamp, "bcast");
}

static void allgather(int n, int stamp) {
  fill(in, n, stamp + rank);
  MPI_Allgather(in, n, MPI_DOUBLE, out, n, MPI_DOUBLE, WORLD);
  for (int peer = 0; peer < size; peer++) check(out + peer * n, n, stamp + peer, "allgather");
}

/* The transpose of a distributed FFT, with blocks of uneven size. */
static void alltoallv(int n, int stamp) {
  int counts[32], offsets[32];
  for (int peer = 0; peer < size; peer++)
    counts[peer] = n - (rank + peer) % 3, offsets[peer] = peer * n;
  fill(in, n * size, stamp + rank);
  MPI_Alltoallv(in, counts, offsets, MPI_DOUBLE, out, counts, offsets, MPI_DOUBLE, WORLD);
  for (int peer = 0; peer < size; peer++)
    check(out + peer * n, counts[peer], stamp + peer, "alltoallv");
}

static void split(int n, int stamp) {
  MPI_Comm reversed;
  int place;
  (void)n, (void)stamp;
  MPI_Comm_split(WORLD, 0, -rank, &reversed);
  MPI_Comm_rank(reversed, &place);
  require(place == size - 1 - rank, "split");
  MPI_Comm_free(&reversed);
}

static void fence_put(int n, int stamp) {
  fill(in, n, stamp + rank);
  MPI_Win_fence(0, window);
  MPI_Put(in, n, MPI_DOUBLE, right, 0, n, MPI_DOUBLE, window);
  MPI_Win_fence(0, window);
  check(exposed, n, stamp + left, "fence-put");
}

static const struct benchmark cases[] = {
    {"exchange-64", exchange, 64, 1},
    {"exchange-4k", exchange, 4 * KIB, 1},
    {"exchange-32k", exchange, 32 * KIB, 1},
    {"exchange-256k", exchange, 256 * KIB, 1},
    {"exchange-2m", exchange, 2 * MIB, 1},
    {"cube-faces", cube_faces, 8, 3},
    {"particles-128k", particles, 128 * KIB, 1},
    {"persistent-1k", persistent, KIB, 1},
    {"waitany-32", waitany, 256, MANY},
    {"probe", probe, 512, 1},
    {"allreduce-256", allreduce, 256, 1},
    {"allreduce-16k", allreduce, 16 * KIB, 1},
    {"allreduce-256k", allreduce, 256 * KIB, 1},
    {"in-place-4m", in_place, 4 * MIB, 1},
    {"iallreduce-8", iallreduce, 8, 1},
    {"reduce-64k", reduce, 64 * KIB, 1},
    {"reduce-scatter", reduce_scatter, 32 * KIB, 1},
    {"bcast-64", bcast, 64, 1},
    {"bcast-128k", bcast, 128 * KIB, 1},
    {"allgather-64", allgather, 64, 1},
    {"allgather-128k", allgather, 128 * KIB, 1},
    {"alltoallv-1k", alltoallv, KIB, 1},
    {"alltoallv-512k", alltoallv, 512 * KIB, 1},
    {"split", split, 8, 1},
    {"fence-put", fence_put, 4 * KIB, 1},
};

static void make_types(void) {
  int lengths[] = {6, 1, 1};
  MPI_Aint offsets[] = {0, offsetof(struct particle, id), offsetof(struct particle, kind)};
  MPI_Datatype members[] = {MPI_DOUBLE, MPI_INT, MPI_CHAR}, sent;
  MPI_Type_create_struct(3, lengths, offsets, members, &sent);
  MPI_Type_create_resized(sent, 0, sizeof(struct particle), &particle);
  MPI_Type_commit(&particle);
  for (int axis = 0; axis < 3; axis++) {
    for (int side = 0; side < 2; side++) {
      int whole[3] = {EDGE, EDGE, EDGE}, part[3] = {EDGE, EDGE, EDGE}, corner[3] = {0};
      part[axis] = 1, corner[axis] = side * (EDGE - 1);
      MPI_Type_create_subarray(3, whole, part, corner, MPI_ORDER_C, MPI_DOUBLE, &faces[axis][side]);
      MPI_Type_commit(&faces[axis][side]);
    }
  }
}

int main(int argc, char** argv) {
  start(&argc, &argv);
  left = (rank + size - 1) % size, right = (rank + 1) % size;
  make_types();
  MPI_Win_allocate(4 * KIB, 8, MPI_INFO_NULL, WORLD, &exposed, &window);
  measure_all(cases, sizeof cases / sizeof *cases, argc, argv);
  MPI_Win_free(&window);
  MPI_Finalize();
  return 0;
}
