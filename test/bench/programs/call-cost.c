/* Prints nanoseconds a call, in the best of some rounds: each long enough to fill the event ring.
 */
#include <time.h>

#include "../../support/programs/check.h"

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return 1e9 * time.tv_sec + time.tv_nsec;
}

int main(int argc, char** argv) {
  begin(&argc, &argv);
  const int calls = atoi(argv[1]);
  double best = 1e18, data = 0;
  for (int round = 0; round < 5; round++) {
    const double start = now();
    for (int call = 0; call < calls; call++) {
      if (size == 1) {
        MPI_Comm_rank(MPI_COMM_WORLD, &rank);
      } else if (call % 2 == rank) {
        MPI_Send(&data, 1, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD);
      } else {
        MPI_Recv(&data, 1, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      }
    }
    const double each = (now() - start) / calls;
    if (each < best) best = each;
  }
  if (rank == 0) printf("%.1f\n", best);
  return MPI_Finalize();
}
