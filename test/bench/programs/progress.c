/* Does a started operation move while its rank is outside MPI? Plain MPI, 2 ranks.
 *
 * Rank 0 starts an operation and stays away for 100 ms. Each line is how long rank 1 waited for
 * its side to end, in microseconds: near 100,000 means that nothing moved until rank 0 came back.
 */
#define _POSIX_C_SOURCE 200809L
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MIB = 1024 * 1024, MANY = 20, TRIES = 5 };
enum kind { ISEND, IRECV, IALLREDUCE };

static int rank;
static double *in, *out;

static double once(enum kind kind, int messages, int n, int stamp) {
  MPI_Request requests[MANY];
  int sender = kind == IRECV;
  for (int i = 0; i < messages * n; i++) in[i] = stamp;
  MPI_Barrier(MPI_COMM_WORLD);
  if (rank == 1) nanosleep(&(struct timespec){.tv_nsec = kind == IRECV ? 2000000 : 0}, NULL);
  double begin = MPI_Wtime();
  for (int i = 0; i < messages; i++) {
    if (kind == IALLREDUCE)
      MPI_Iallreduce(in, out, n, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD, &requests[i]);
    else if (rank == sender)
      MPI_Isend(in + i * n, n, MPI_DOUBLE, 1 - rank, i, MPI_COMM_WORLD, &requests[i]);
    else
      MPI_Irecv(out + i * n, n, MPI_DOUBLE, 1 - rank, i, MPI_COMM_WORLD, &requests[i]);
  }
  if (rank == 0) nanosleep(&(struct timespec){.tv_nsec = 100000000}, NULL);
  MPI_Waitall(messages, requests, MPI_STATUSES_IGNORE);
  double waited = MPI_Wtime() - begin;
  if ((kind == IALLREDUCE || rank != sender) &&
      (out[0] != stamp || out[messages * n - 1] != stamp)) {
    fprintf(stderr, "rank %d: wrong data\n", rank);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  return waited;
}

static int ascending(const void* a, const void* b) {
  return (*(const double*)a > *(const double*)b) - (*(const double*)a < *(const double*)b);
}

static void measure(const char* name, enum kind kind, int messages, int bytes) {
  static int stamp;
  double seconds[TRIES];
  for (int i = 0; i < TRIES; i++) seconds[i] = once(kind, messages, bytes / 8, ++stamp);
  qsort(seconds, TRIES, sizeof *seconds, ascending);
  if (rank == 1) printf("%s %.1f\n", name, seconds[TRIES / 2] * 1e6);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  in = calloc(8, MIB), out = calloc(8, MIB);
  measure("isend-20x64", ISEND, MANY, 64);
  measure("isend-96k", ISEND, 1, 96 * 1024);
  measure("isend-8m", ISEND, 1, 8 * MIB);
  measure("irecv-8m", IRECV, 1, 8 * MIB);
  measure("iallreduce-4m", IALLREDUCE, 1, 4 * MIB);
  MPI_Finalize();
  return 0;
}
