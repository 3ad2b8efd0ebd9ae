/* Latency of one-sided operations from rank 0 on rank 1, each with its flush, under a shared lock.
 * Prints "WINDOW-OPERATION MICROSECONDS": the best of several runs. Rank 1 waits in a barrier. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { kLarge = 1 << 20, kRuns = 9 };
static const double kRunSeconds = 0.01;
static const char* const kNames[] = {"put", "get", "fetch-and-add", "put-1MiB", "get-1MiB"};
static _Alignas(4096) char buffer[kLarge];

static void operate(int which, long times, MPI_Win win) {
  const int bytes = which < 3 ? 8 : kLarge;
  const long one = 1;
  for (long before; times > 0; times--) {
    if (which == 2) {
      MPI_Fetch_and_op(&one, &before, MPI_LONG, 1, 0, MPI_SUM, win);
    } else if (which % 3 == 0) {
      MPI_Put(buffer, bytes, MPI_BYTE, 1, 0, bytes, MPI_BYTE, win);
    } else {
      MPI_Get(buffer, bytes, MPI_BYTE, 1, 0, bytes, MPI_BYTE, win);
    }
    MPI_Win_flush(1, win);
  }
}

static double seconds_for(int which, long times, MPI_Win win) {
  const double start = MPI_Wtime();
  operate(which, times, win);
  return MPI_Wtime() - start;
}

static void measure(const char* kind, MPI_Win win) {
  MPI_Win_lock(MPI_LOCK_SHARED, 1, 0, win);
  for (int which = 0; which < 5; which++) {
    long times = 1;
    operate(which, 3, win);
    while (seconds_for(which, times, win) < kRunSeconds) times *= 2;
    double best = 1e9;
    for (int run = 0; run < kRuns; run++) {
      const double each = seconds_for(which, times, win) / times;
      if (each < best) best = each;
    }
    printf("%s-%s %.4f\n", kind, kNames[which], best * 1e6);
  }
  MPI_Win_unlock(1, win);
}

int main(int argc, char** argv) {
  int rank;
  void *allocated, *own = calloc(1, kLarge);
  MPI_Win windows[2];
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  for (int i = 0; i < kLarge; i++) buffer[i] = i;
  for (int kind = 0; kind < 2; kind++) {
    if (kind == 0) MPI_Win_allocate(kLarge, 1, MPI_INFO_NULL, MPI_COMM_WORLD, &allocated, windows);
    if (kind == 1) MPI_Win_create(own, kLarge, 1, MPI_INFO_NULL, MPI_COMM_WORLD, windows + 1);
    if (rank == 0) measure(kind == 0 ? "allocated" : "created", windows[kind]);
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Win_free(&windows[kind]);
  }
  free(own);
  return MPI_Finalize();
}
