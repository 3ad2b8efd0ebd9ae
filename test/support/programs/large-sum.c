/* Sums this many integers over the ranks, apart and in place, and checks each one. */
#include "check.h"

int main(int argc, char** argv) {
  begin(&argc, &argv);
  const int count = atoi(argv[1]), ranks_sum = size * (size - 1) / 2;
  int *mine = malloc(count * sizeof(int)), *sum = malloc(count * sizeof(int));
  for (int i = 0; i < count; i++) mine[i] = i + rank;
  MPI_Allreduce(mine, sum, count, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  MPI_Allreduce(MPI_IN_PLACE, mine, count, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
  for (int i = 0; i < count; i++) CHECK(sum[i] == size * i + ranks_sum && mine[i] == sum[i]);
  free(mine);
  free(sum);
  return MPI_Finalize();
}
