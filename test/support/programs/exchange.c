/* exchange [FILE]
 *
 * Every rank sends to every other, and rank 0 prints "exchange ok". With FILE, each rank first
 * prints "ready" and waits for that file to exist.
 */
#include "check.h"

int main(int argc, char** argv) {
  begin(&argc, &argv);
  if (argc > 1) {
    puts("ready");
    fflush(stdout);
    while (access(argv[1], F_OK) != 0) usleep(10000);
  }
  for (int step = 1; step < size; step++) {
    const int to = (rank + step) % size, from = (rank - step + size) % size;
    int sender = -1;
    MPI_Sendrecv(&rank, 1, MPI_INT, to, 0, &sender, 1, MPI_INT, from, 0, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
    CHECK(sender == from);
  }
  if (rank == 0) puts("exchange ok");
  return MPI_Finalize();
}
