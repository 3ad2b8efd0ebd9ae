/* MPI_THREAD_MULTIPLE, in plain MPI on 2 ranks: each has two threads, with a communicator apiece.
 * Prints "CASE MICROSECONDS": the time in which both threads have done one operation. */
#include <mpi.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 2, WINDOW = 32, TRIES = 3, MOST = 8192 };
static const double SECONDS = 0.04;
static int rank, repeats;
static void (*operation)(MPI_Comm, double* in, double* out, int stamp);

static void require(int holds) {
  if (holds) return;
  fprintf(stderr, "rank %d: wrong data\n", rank);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static void pingpong(MPI_Comm comm, double* in, double* out, int stamp) {
  in[0] = stamp;
  if (rank == 0) MPI_Send(in, 1, MPI_DOUBLE, 1, 0, comm);
  MPI_Recv(out, 1, MPI_DOUBLE, 1 - rank, 0, comm, MPI_STATUS_IGNORE);
  if (rank == 1) MPI_Send(in, 1, MPI_DOUBLE, 0, 0, comm);
  require(out[0] == stamp);
}

static void exchange(MPI_Comm comm, double* in, double* out, int stamp, int messages, int each) {
  MPI_Request requests[2 * WINDOW];
  for (int i = 0; i < messages; i++) {
    in[i * each] = stamp;
    MPI_Irecv(out + i * each, each, MPI_DOUBLE, 1 - rank, 0, comm, &requests[2 * i]);
    MPI_Isend(in + i * each, each, MPI_DOUBLE, 1 - rank, 0, comm, &requests[2 * i + 1]);
  }
  MPI_Waitall(2 * messages, requests, MPI_STATUSES_IGNORE);
  for (int i = 0; i < messages; i++) require(out[i * each] == stamp);
}

static void many(MPI_Comm comm, double* in, double* out, int stamp) {
  exchange(comm, in, out, stamp, WINDOW, 1);
}

static void large(MPI_Comm comm, double* in, double* out, int stamp) {
  exchange(comm, in, out, stamp, 1, MOST);
}

static void allreduce(MPI_Comm comm, double* in, double* out, int stamp) {
  in[0] = stamp;
  MPI_Allreduce(in, out, 1, MPI_DOUBLE, MPI_SUM, comm);
  require(out[0] == 2.0 * stamp);
}

static void* work(void* comm) {
  static _Thread_local double in[MOST], out[MOST];
  for (int i = 1; i <= repeats; i++) operation(*(MPI_Comm*)comm, in, out, i);
  return NULL;
}

static double batch(MPI_Comm* comms) {
  pthread_t threads[THREADS];
  MPI_Barrier(MPI_COMM_WORLD);
  double time = -MPI_Wtime();
  for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, work, &comms[i]);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  time += MPI_Wtime();
  MPI_Allreduce(MPI_IN_PLACE, &time, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return time;
}

static void measure(const char* name, MPI_Comm* comms) {
  double total = 0;
  for (repeats = 1; batch(comms) < SECONDS;) repeats *= 2;
  for (int i = 0; i < TRIES; i++) total += batch(comms);
  if (rank == 0) printf("%s %.4f\n", name, total * 1e6 / TRIES / repeats);
}

int main(int argc, char** argv) {
  int provided;
  MPI_Comm comms[THREADS];
  MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  require(provided == MPI_THREAD_MULTIPLE);
  for (int i = 0; i < THREADS; i++) MPI_Comm_dup(MPI_COMM_WORLD, &comms[i]);
  operation = pingpong, measure("round-trip-8", comms);
  operation = many, measure("exchange-32x8", comms);
  operation = large, measure("exchange-64k", comms);
  operation = allreduce, measure("allreduce-8", comms);
  return MPI_Finalize();
}
