/* The median milliseconds from MPI_Comm_spawn of 4 ranks until a message has come from each. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { CHILDREN = 4, ROUNDS = 7 };

static int by_value(const void* a, const void* b) { return *(double*)a > *(double*)b ? 1 : -1; }

int main(int argc, char** argv) {
  MPI_Comm other;
  double times[ROUNDS];
  MPI_Init(&argc, &argv);
  MPI_Comm_get_parent(&other);
  if (other != MPI_COMM_NULL) {
    MPI_Send(NULL, 0, MPI_INT, 0, 0, other);
    MPI_Comm_disconnect(&other);
    return MPI_Finalize();
  }
  for (int round = 0; round < ROUNDS; round++) {
    const double start = MPI_Wtime();
    MPI_Comm_spawn(argv[0], MPI_ARGV_NULL, CHILDREN, MPI_INFO_NULL, 0, MPI_COMM_WORLD, &other,
                   MPI_ERRCODES_IGNORE);
    for (int child = 0; child < CHILDREN; child++)
      MPI_Recv(NULL, 0, MPI_INT, child, 0, other, MPI_STATUS_IGNORE);
    times[round] = 1e3 * (MPI_Wtime() - start);
    MPI_Comm_disconnect(&other);
    usleep(300000); /* for the children to exit */
  }
  qsort(times, ROUNDS, sizeof *times, by_value);
  printf("spawn-4-ranks-ms %f\n", times[ROUNDS / 2]);
  return MPI_Finalize();
}
