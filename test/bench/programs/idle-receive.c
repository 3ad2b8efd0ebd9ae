/* What a posted receive that nothing matches takes from a rank that computes. Plain MPI, 2 ranks.
 *
 * Prints "CASE MICROSECONDS" for the same arithmetic: alone, with the receive posted, and with the
 * receive tested after every hundredth part. The three take turns. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { TRIES = 15, PARTS = 100, STEPS = 200000 };
enum way { ALONE, POSTED, TESTED, WAYS };

static double compute(enum way way) {
  static volatile double x = 1;
  MPI_Request request;
  int word, done;
  if (way != ALONE) MPI_Irecv(&word, 1, MPI_INT, MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &request);
  const double start = MPI_Wtime();
  for (int part = 0; part < PARTS; part++) {
    double y = x;
    for (int i = 0; i < STEPS; i++) y = y * 0.999999 + 0.000001;
    x = y;
    if (way == TESTED) MPI_Test(&request, &done, MPI_STATUS_IGNORE);
  }
  const double time = MPI_Wtime() - start;
  if (way != ALONE) MPI_Cancel(&request), MPI_Wait(&request, MPI_STATUS_IGNORE);
  return time;
}

static int ascending(const void* a, const void* b) {
  return (*(const double*)a > *(const double*)b) - (*(const double*)a < *(const double*)b);
}

int main(int argc, char** argv) {
  static const char* const names[WAYS] = {"alone", "posted", "tested"};
  double seconds[WAYS][TRIES];
  int rank;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  for (int i = 0; i < TRIES; i++)
    for (enum way way = ALONE; way < WAYS; way++) seconds[way][i] = compute(way);
  for (enum way way = ALONE; way < WAYS && rank == 0; way++) {
    qsort(seconds[way], TRIES, sizeof **seconds, ascending);
    printf("%s %.1f\n", names[way], seconds[way][TRIES / 2] * 1e6);
  }
  return MPI_Finalize();
}
