/* latecomer MILLISECONDS
 *
 * Rank 1 computes for that long before it takes a flood from rank 0, and again before it answers.
 * Rank 0 checks that waiting, for room and then for the answer, takes next to no processor time.
 */
#include <time.h>
#include <unistd.h>

#include "check.h"

enum { MESSAGES = 400, INTS = 200 };

int main(int argc, char** argv) {
  begin(&argc, &argv);
  CHECK(argc == 2 && size == 2);
  const int milliseconds = atoi(argv[1]);
  int data[INTS] = {0};
  MPI_Barrier(MPI_COMM_WORLD);
  const clock_t start = clock();
  if (rank == 1) usleep(milliseconds * 1000);
  for (int i = 0; i < MESSAGES; i++) {
    if (rank == 0) {
      data[INTS - 1] = i;
      MPI_Send(data, INTS, MPI_INT, 1, 0, MPI_COMM_WORLD);
    } else {
      MPI_Recv(data, INTS, MPI_INT, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      CHECK(data[INTS - 1] == i);
    }
  }
  if (rank == 1) usleep(milliseconds * 1000);
  MPI_Barrier(MPI_COMM_WORLD);
  if (rank == 0) CHECK((clock() - start) * 1000 / CLOCKS_PER_SEC < milliseconds / 2);
  return MPI_Finalize();
}
