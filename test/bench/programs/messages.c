/* The classic micro-benchmarks, in plain MPI: the same source for every implementation.
 *
 *   messages [CASE...]     no argument runs every case
 */
#include "harness.h"

enum { WINDOW = 64 };
static MPI_Datatype strided;

/* Each operation writes the stamp at both ends of what it sends and checks it on arrival. */
static void exchange(int count, MPI_Datatype type, int last, int stamp, int touch) {
  if (rank > 1) return;
  for (int turn = 0; turn < 2; turn++) {
    if (rank == turn) {
      if (touch)
        for (int i = 0; i <= last; i++) in[i] = stamp;
      in[0] = in[last] = stamp;
      MPI_Send(in, count, type, 1 - rank, 0, MPI_COMM_WORLD);
    } else {
      MPI_Recv(out, count, type, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      int right = out[0] == stamp && out[last] == stamp;
      if (touch)
        for (int i = 0; i <= last; i += 8) right &= out[i] == stamp;
      require(right, "ping-pong");
    }
  }
}

static void pingpong(int n, int stamp) { exchange(n, MPI_DOUBLE, n - 1, stamp, 0); }

/* As an application does it: the sender has just written the data and the receiver reads it. */
static void touched(int n, int stamp) { exchange(n, MPI_DOUBLE, n - 1, stamp, 1); }

static void vector(int n, int stamp) { exchange(1, strided, 2 * (n - 1), stamp, 0); }

static void stream(int n, int stamp) {
  if (rank > 1) return;
  MPI_Request requests[WINDOW];
  for (int i = 0; i < WINDOW; i++) {
    if (rank == 0) {
      in[i * n] = stamp + i;
      MPI_Isend(in + i * n, n, MPI_DOUBLE, 1, 0, MPI_COMM_WORLD, &requests[i]);
    } else {
      MPI_Irecv(out + i * n, n, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD, &requests[i]);
    }
  }
  MPI_Waitall(WINDOW, requests, MPI_STATUSES_IGNORE);
  if (rank == 0) {
    MPI_Recv(NULL, 0, MPI_BYTE, 1, 1, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  } else {
    for (int i = 0; i < WINDOW; i++) require(out[i * n] == stamp + i, "stream");
    MPI_Send(NULL, 0, MPI_BYTE, 0, 1, MPI_COMM_WORLD);
  }
}

static void barrier(int n, int stamp) {
  (void)n, (void)stamp;
  MPI_Barrier(MPI_COMM_WORLD);
}

static void allreduce(int n, int stamp) {
  in[0] = in[n - 1] = stamp + rank;
  MPI_Allreduce(in, out, n, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  double sum = (double)stamp * size + size * (size - 1) / 2;
  require(out[0] == sum && out[n - 1] == sum, "allreduce");
}

static void bcast(int n, int stamp) {
  int root = stamp % size;
  if (rank == root) out[0] = out[n - 1] = stamp;
  MPI_Bcast(out, n, MPI_DOUBLE, root, MPI_COMM_WORLD);
  require(out[0] == stamp && out[n - 1] == stamp, "bcast");
}

static void alltoall(int n, int stamp) {
  for (int peer = 0; peer < size; peer++) in[peer * n] = stamp + rank;
  MPI_Alltoall(in, n, MPI_DOUBLE, out, n, MPI_DOUBLE, MPI_COMM_WORLD);
  for (int peer = 0; peer < size; peer++) require(out[peer * n] == stamp + peer, "alltoall");
}

static const struct benchmark cases[] = {
    {"latency-8", pingpong, 8, 2},
    {"latency-1k", pingpong, KIB, 2},
    {"latency-16k", pingpong, 16 * KIB, 2},
    {"latency-1m", pingpong, MIB, 2},
    {"touched-64k", touched, 64 * KIB, 2},
    {"touched-4m", touched, 4 * MIB, 2},
    {"vector-64k", vector, 64 * KIB, 2},
    {"stream-8", stream, 8, WINDOW},
    {"stream-256k", stream, 256 * KIB, WINDOW},
    {"barrier", barrier, 8, 1},
    {"allreduce-8", allreduce, 8, 1},
    {"allreduce-1m", allreduce, MIB, 1},
    {"bcast-1m", bcast, MIB, 1},
    {"alltoall-64k", alltoall, 64 * KIB, 1},
};

/* With the argument "allocated", the buffers come from MPI_Alloc_mem. */
int main(int argc, char** argv) {
  start(&argc, &argv);
  if (argc > 1 && !strcmp(argv[1], "allocated")) {
    argc--, argv++;
    MPI_Alloc_mem(BUFFER_BYTES, MPI_INFO_NULL, &in);
    MPI_Alloc_mem(BUFFER_BYTES, MPI_INFO_NULL, &out);
    memset(in, 0, BUFFER_BYTES);
    memset(out, 0, BUFFER_BYTES);
  }
  MPI_Type_vector(64 * KIB / 8, 1, 2, MPI_DOUBLE, &strided);
  MPI_Type_commit(&strided);
  measure_all(cases, sizeof cases / sizeof *cases, argc, argv);
  MPI_Type_free(&strided);
  MPI_Finalize();
  return 0;
}
